import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useTool } from "../../api/queries.ts";
import { CheckboxField, TextField } from "../../ui/fields.tsx";

/** Replacing a template is offered only for a name that is taken, and is agreed to for that name alone. */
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
