import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useTool } from "../../api/queries.ts";
import { CheckboxField, TextField } from "../../ui/fields.tsx";

/** Offers to replace a template only if the name is taken. The checkbox resets when the name changes. */
export function TemplateNameFields(): VNode {
  const [name, setName] = useState("");
  const taken = useTool("list_templates", {}).data?.templates.some((each) => each.template_name === name.trim());
  return (
    <>
      <TextField name="template_name" label="Template name" required value={name} onInput={setName} />
      {taken && (
        <CheckboxField
          key={name}
          name="overwrite"
          label={`Replace the template ${name}`}
          hint="Its environments keep their data until they are recreated."
        />
      )}
    </>
  );
}
