import { Hammer, Lock, LockOpen, Play, RotateCcw, RotateCw, Square, Trash2 } from "lucide-preact";
import { callTool } from "../../api/http.ts";
import type { DeployResult, EnvironmentView } from "../../api/types.ts";
import { confirm } from "../../ui/dialog.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { runAction } from "../../ui/run-action.ts";

type LifecycleAction = "start" | "stop" | "restart" | "rebuild" | "recreate" | "delete";

const PAST_TENSE: Record<LifecycleAction, string> = {
  start: "Started",
  stop: "Stopped",
  restart: "Restarted",
  rebuild: "Rebuilt",
  recreate: "Recreated",
  delete: "Deleted",
};

export function runLifecycleAction(verb: LifecycleAction, env_name: string): Promise<unknown> {
  const messages = { success: `${PAST_TENSE[verb]} ${env_name}`, failure: `Could not ${verb} ${env_name}` };
  return runAction(`${verb}_environment`, { env_name }, messages);
}

export function describeDeployResult(result: DeployResult): string {
  const { env_name, action, install, upgrade, uninstall = [], deployment } = result;
  if (deployment === null) return `${env_name} is up to date`;
  const work = [
    install.length > 0 && `installed ${install.join(", ")}`,
    upgrade.length > 0 && `upgraded ${upgrade.join(", ")}`,
    uninstall.length > 0 && `uninstalled ${uninstall.join(", ")}`,
    action === "restart" && "restarted Odoo",
  ].filter(Boolean);
  return `Updated ${env_name}: ${work.join(" and ") || "no restart was needed"}`;
}

export function pull(env_name: string): Promise<unknown> {
  return runAction(
    "pull_and_apply",
    { env_name },
    { success: describeDeployResult, failure: `Could not pull ${env_name}` },
  );
}

async function recreate(name: string): Promise<void> {
  const consequence =
    "It starts over from its template and the newest commit of its branch. Its database, files and snapshots are lost.";
  if (await confirm({ title: `Recreate ${name}?`, consequence, confirmLabel: "Recreate" }))
    await runLifecycleAction("recreate", name);
}

async function remove(name: string, onDeleting?: () => void): Promise<void> {
  const consequence = "Its database, files and snapshots are removed for good. The Git branch is not touched.";
  if (!(await confirm({ title: `Delete ${name}?`, consequence, confirmLabel: "Delete" }))) return;
  onDeleting?.();
  await runLifecycleAction("delete", name);
}

export function menuItems(environment: EnvironmentView, onDeleting?: () => void): MenuItem[] {
  const { env_name, status } = environment;
  const ifCreating = status === "creating" ? "Being created" : undefined;
  const ifProtected = environment.protected ? "Protected" : undefined;
  const isDown = status === "stopped" || status === "failed";
  return [
    {
      label: "Start",
      needs: "start_environment",
      icon: Play,
      disabledReason: ifCreating ?? (isDown ? undefined : "Running"),
      run: () => runLifecycleAction("start", env_name),
    },
    {
      label: "Stop",
      needs: "stop_environment",
      icon: Square,
      disabledReason: ifProtected ?? ifCreating ?? (status === "stopped" ? "Stopped" : undefined),
      run: () => runLifecycleAction("stop", env_name),
    },
    {
      label: "Restart",
      needs: "restart_environment",
      icon: RotateCw,
      disabledReason: ifCreating,
      run: () => runLifecycleAction("restart", env_name),
    },
    {
      label: "Rebuild",
      needs: "rebuild_environment",
      icon: Hammer,
      disabledReason: ifCreating,
      run: () => runLifecycleAction("rebuild", env_name),
    },
    environment.protected
      ? {
          label: "Unprotect",
          needs: "unprotect_environment",
          icon: LockOpen,
          run: () => callTool("unprotect_environment", { env_name }),
        }
      : {
          label: "Protect",
          needs: "protect_environment",
          icon: Lock,
          disabledReason: ifCreating,
          run: () => callTool("protect_environment", { env_name }),
        },
    {
      label: "Recreate",
      needs: "recreate_environment",
      icon: RotateCcw,
      danger: true,
      disabledReason: ifProtected ?? ifCreating,
      run: () => recreate(env_name),
    },
    {
      label: "Delete",
      needs: "delete_environment",
      icon: Trash2,
      danger: true,
      disabledReason: ifProtected,
      run: () => remove(env_name, onDeleting),
    },
  ];
}
