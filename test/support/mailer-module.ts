import { manifest } from "./repo.ts";

/** A module that ships a mail server, and sends through it from a page, a scheduled action, an upgrade and a test. */
export function mailerModule(host: string, port: number) {
  return {
    "mailer/__manifest__.py": manifest("Mailer", '"depends": ["mail"], "data": ["data.xml"]'),
    "mailer/__init__.py": `import smtplib
import subprocess

from odoo import http, models


def send_directly(subject):
    with smtplib.SMTP("${host}", ${port}, timeout=10) as smtp:
        smtp.sendmail("office@example.com", ["customer@example.com"], f"Subject: {subject}\\n\\nHello")


def call_from_bash(host):
    return subprocess.run(["bash", "-c", f"echo {host} >/dev/tcp/{host}/7000"]).returncode


class Partner(models.Model):
    _inherit = "res.partner"

    def send(self, subject):
        mail = {"subject": subject, "email_from": "office@example.com", "email_to": "customer@example.com"}
        self.env["mail.mail"].sudo().create({**mail, "body_html": "<p>Hello</p>"}).send(raise_exception=True)

    def send_on_upgrade(self):
        subject = self.env["ir.config_parameter"].get_param("mailer.on_upgrade")
        if subject:
            send_directly(subject)


class Page(http.Controller):
    @http.route("/mailer/<subject>", auth="public")
    def send(self, subject):
        http.request.env["res.partner"].send(subject)
        return "sent"

    @http.route("/bash/<host>", auth="public")
    def bash(self, host):
        return str(call_from_bash(host))
`,
    "mailer/data.xml": `<odoo>
  <record id="server" model="ir.mail_server">
    <field name="name">Production</field>
    <field name="smtp_host">${host}</field>
    <field name="smtp_port">${port}</field>
    <field name="active" eval="True"/>
  </record>
  <record id="cron" model="ir.cron">
    <field name="name">Mailer</field>
    <field name="model_id" ref="base.model_res_partner"/>
    <field name="code">model.send(env.cr.dbname + "-cron")</field>
    <field name="active" eval="False"/>
  </record>
  <function model="res.partner" name="send_on_upgrade" eval="[[]]"/>
</odoo>
`,
    "mailer/tests/__init__.py": "from . import test_mailer\n",
    "mailer/tests/test_mailer.py": `import socket

from odoo.tests import TransactionCase

from .. import call_from_bash, send_directly


class TestMailer(TransactionCase):
    def test_send(self):
        send_directly(self.env["ir.config_parameter"].get_param("mailer.in_test"))

    def test_call(self):
        with socket.create_connection(("tests.outside.test", 7000), timeout=10) as connection:
            connection.sendall(b"from-a-test\\n")

    def test_bash(self):
        self.assertEqual(call_from_bash(self.env["ir.config_parameter"].get_param("mailer.host")), 0)
`,
    "odoo.conf": "[options]\nmax_cron_threads = 1\n",
  };
}
