import { Layers } from "lucide-preact";
import { runJob } from "../../api/jobs.ts";
import type { EnvironmentView } from "../../api/types.ts";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import { TemplateNameFields } from "./name-fields.tsx";

function openSaveForm(env_name: string): void {
  const submit = async (values: FormValues): Promise<void> => {
    const { template_name, warnings } = await runJob("save_as_template", { ...values, env_name });
    toastSuccess(`Saved the template ${template_name}`, warnings);
  };
  openFormDialog(
    { title: `Save ${env_name} as a template`, submitLabel: "Save template", submit },
    <>
      <p class="muted">New environments can then start from its present data. It stays in use meanwhile.</p>
      <TemplateNameFields />
    </>,
  );
}

export function saveAsTemplateItem({ env_name, status }: EnvironmentView): MenuItem {
  const disabledReason = status === "creating" ? "Being created" : undefined;
  return {
    label: "Save as template",
    icon: Layers,
    needs: "save_as_template",
    disabledReason,
    run: () => openSaveForm(env_name),
  };
}
