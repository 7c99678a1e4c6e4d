<odoo>
    <record id="note_action" model="ir.actions.act_window">
        <field name="name">Notes</field>
        <field name="res_model">notes.note</field>
        <field name="view_mode">list,form</field>
    </record>
    <menuitem id="note_menu" name="Notes" action="note_action" sequence="1"/>
    <record id="welcome" model="notes.note">
        <field name="name">Every branch has its own Odoo</field>
    </record>
</odoo>
