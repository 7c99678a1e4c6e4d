import { Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../../api/jobs.ts";
import { Button } from "../../../ui/button.tsx";
import { runAction } from "../../../ui/run-action.ts";
import { describeDeployResult } from "../actions.ts";

async function uninstall(env_name: string, name: string): Promise<void> {
  const args = { env_name, modules: [name] };
  const plan = await runJob("uninstall_odoo_modules", { ...args, dry_run: true });
  const dependents = plan.uninstall?.filter((module) => module !== name) ?? [];
  const consequence = [
    dependents.length > 0 && `What depends on it is uninstalled too: ${dependents.join(", ")}.`,
    `${dependents.length > 0 ? "Their" : "Its"} records, tables and columns are removed from the database.`,
    "A snapshot keeps the data as it was.",
    ...plan.warnings,
  ]
    .filter(Boolean)
    .join(" ");
  await runAction("uninstall_odoo_modules", args, {
    confirmation: { title: `Uninstall ${name}?`, consequence, confirmLabel: "Uninstall" },
    success: describeDeployResult,
    failure: `Could not uninstall ${name}`,
  });
}

export function UninstallButton({ env_name, name }: { env_name: string; name: string }): VNode {
  return (
    <Button
      small
      icon={Trash2}
      needs="uninstall_odoo_modules"
      label={`Uninstall ${name}`}
      onClick={() => uninstall(env_name, name)}
    >
      Uninstall
    </Button>
  );
}
