import { Layers } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { runJob } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { EnvironmentView } from "../../api/types.ts";
import { CheckField, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { openForm } from "../../ui/form-dialog.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { announce } from "../../ui/toasts.tsx";

/** Replacing a template is offered only for a name that is taken, and is agreed to for that name alone. */
export function TemplateNameFields(): VNode {
  const [name, setName] = useState("");
  const taken = useTool("list_templates", {}).data?.templates.some((each) => each.template_name === name.trim());
  return (
    <>
      <TextField name="template_name" label="Template name" required value={name} onInput={setName} />
      {taken && (
        <CheckField
          key={name}
          name="overwrite"
          label={`Replace the template ${name}`}
          hint="Its environments keep their data until they are recreated."
        />
      )}
    </>
  );
}

function ask(env_name: string): void {
  const submit = async (values: Values): Promise<void> => {
    const { template_name, warnings } = await runJob("save_as_template", { ...values, env_name });
    announce(`Saved the template ${template_name}`, warnings);
  };
  openForm(
    { title: `Save ${env_name} as a template`, verb: "Save template", submit },
    <>
      <p class="muted">New environments can then start from its present data. It stays in use meanwhile.</p>
      <TemplateNameFields />
    </>,
  );
}

export function saveAsTemplateItem({ env_name, status }: EnvironmentView): MenuItem {
  const blocked = status === "creating" ? "Being created" : undefined;
  return { label: "Save as template", icon: Layers, needs: "save_as_template", blocked, run: () => ask(env_name) };
}
