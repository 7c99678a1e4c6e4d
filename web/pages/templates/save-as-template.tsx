import { Layers } from "lucide-preact";
import { runJob } from "../../api/jobs.ts";
import type { EnvironmentView } from "../../api/types.ts";
import type { Values } from "../../ui/form.tsx";
import { openForm } from "../../ui/form-dialog.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { announce } from "../../ui/toasts.tsx";
import { TemplateNameFields } from "./name-fields.tsx";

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
