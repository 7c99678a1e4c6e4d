import { Pencil, Plus, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../../api/jobs.ts";
import { Button } from "../../../ui/button.tsx";
import { TextField } from "../../../ui/fields.tsx";
import type { FormValues } from "../../../ui/form.tsx";
import { openFormDialog } from "../../../ui/form-dialog.tsx";
import { Panel } from "../../../ui/layout.tsx";
import { runAction } from "../../../ui/run-action.ts";
import { type Column, Table } from "../../../ui/table.tsx";
import { toastSuccess } from "../../../ui/toasts.tsx";
import type { EnvironmentProps } from "../components.tsx";

const RESTART = "Odoo restarts in a new container. The other variables are kept.";

/** The page never has the other values, so the service must merge this one into them. */
async function setVariable(env_name: string, name: string, value: string): Promise<void> {
  const args = { env_name, env_vars: { [name]: value }, merge_env_vars: true };
  toastSuccess(`Set ${name} in ${env_name}`, (await runJob("update_environment", args)).warnings);
}

function ValueField({ label }: { label: string }): VNode {
  return <TextField name="value" label={label} type="secret" required hint={RESTART} />;
}

function add(env_name: string, taken: string[]): void {
  const submit = async ({ name = "", value = "" }: FormValues): Promise<void> => {
    if (!/^[A-Za-z_]\w*$/.test(name))
      throw new Error("A name has only letters, digits and underscores, and does not start with a digit.");
    if (taken.includes(name)) throw new Error(`${name} is set already. To replace its value, change it in the list.`);
    await setVariable(env_name, name, value);
  };
  openFormDialog(
    { title: "Add a variable", submitLabel: "Add", submit },
    <>
      <TextField name="name" label="Name" required placeholder="API_KEY" />
      <ValueField label="Value" />
    </>,
  );
}

function change(env_name: string, name: string): void {
  openFormDialog(
    { title: `Change ${name}`, submitLabel: "Save", submit: ({ value = "" }) => setVariable(env_name, name, value) },
    <ValueField label="New value" />,
  );
}

function remove(env_name: string, name: string): Promise<unknown> {
  return runAction(
    "update_environment",
    { env_name, unset_env_vars: [name] },
    {
      confirmation: { title: `Remove ${name}?`, consequence: `Its value is lost. ${RESTART}`, confirmLabel: "Remove" },
      success: `Removed ${name} from ${env_name}`,
      failure: `Could not remove ${name}`,
    },
  );
}

export function VariablesPanel({ environment: { env_name, env_var_names } }: EnvironmentProps): VNode {
  const needs = "update_environment";
  const columns: Column<string>[] = [
    { title: "Name", kind: "main", cell: (name) => <code>{name}</code> },
    {
      title: "Actions",
      kind: "actions",
      cell: (name) => (
        <>
          <Button small icon={Pencil} needs={needs} label={`Change ${name}`} onClick={() => change(env_name, name)} />
          <Button small icon={Trash2} needs={needs} label={`Remove ${name}`} onClick={() => remove(env_name, name)} />
        </>
      ),
    },
  ];
  return (
    <Panel
      title="Variables"
      description={env_var_names.length > 0 ? "Their values are secret, and never shown." : "None is set."}
      actions={
        <Button small icon={Plus} needs={needs} onClick={() => add(env_name, env_var_names)}>
          Add a variable
        </Button>
      }
    >
      <Table label="Variables" rows={env_var_names} rowKey={(name) => name} columns={columns} />
    </Panel>
  );
}
