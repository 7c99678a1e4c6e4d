import { Hammer, Lock, LockOpen, Play, RotateCcw, RotateCw, Square, Trash2 } from "lucide-preact";
import { callTool } from "../../api/http.ts";
import type { EnvironmentView, Outcome } from "../../api/types.ts";
import { confirm } from "../../ui/dialog.tsx";
import type { MenuItem } from "../../ui/menu.tsx";
import { perform } from "../../ui/perform.ts";

type Verb = "start" | "stop" | "restart" | "rebuild" | "recreate" | "delete";

const PAST: Record<Verb, string> = {
  start: "Started",
  stop: "Stopped",
  restart: "Restarted",
  rebuild: "Rebuilt",
  recreate: "Recreated",
  delete: "Deleted",
};

export function act(verb: Verb, env_name: string): Promise<unknown> {
  const wording = { done: `${PAST[verb]} ${env_name}`, failed: `Could not ${verb} ${env_name}` };
  return perform(`${verb}_environment`, { env_name }, wording);
}

export function describeOutcome({ env_name, action, install, upgrade, deployment }: Outcome): string {
  if (deployment === null) return `${env_name} is up to date`;
  const work = [
    install.length > 0 && `installed ${install.join(", ")}`,
    upgrade.length > 0 && `upgraded ${upgrade.join(", ")}`,
    action === "restart" && "restarted Odoo",
  ].filter(Boolean);
  return `Updated ${env_name}: ${work.join(" and ") || "no restart was needed"}`;
}

export function pull(env_name: string): Promise<unknown> {
  return perform("pull_and_apply", { env_name }, { done: describeOutcome, failed: `Could not pull ${env_name}` });
}

async function recreate(name: string): Promise<void> {
  const consequence =
    "It starts over from its template and the newest commit of its branch. Its database, files and snapshots are lost.";
  if (await confirm({ title: `Recreate ${name}?`, consequence, verb: "Recreate" })) await act("recreate", name);
}

async function remove(name: string, onDeleting?: () => void): Promise<void> {
  const consequence = "Its database, files and snapshots are removed for good. The Git branch is not touched.";
  if (!(await confirm({ title: `Delete ${name}?`, consequence, verb: "Delete" }))) return;
  onDeleting?.();
  await act("delete", name);
}

export function menuItems(environment: EnvironmentView, onDeleting?: () => void): MenuItem[] {
  const { env_name, status } = environment;
  const unready = status === "creating" ? "Being created" : undefined;
  const guarded = environment.protected ? "Protected" : undefined;
  const isDown = status === "stopped" || status === "failed";
  return [
    {
      label: "Start",
      needs: "start_environment",
      icon: Play,
      blocked: unready ?? (isDown ? undefined : "Running"),
      run: () => act("start", env_name),
    },
    {
      label: "Stop",
      needs: "stop_environment",
      icon: Square,
      blocked: guarded ?? unready ?? (status === "stopped" ? "Stopped" : undefined),
      run: () => act("stop", env_name),
    },
    {
      label: "Restart",
      needs: "restart_environment",
      icon: RotateCw,
      blocked: unready,
      run: () => act("restart", env_name),
    },
    {
      label: "Rebuild",
      needs: "rebuild_environment",
      icon: Hammer,
      blocked: unready,
      run: () => act("rebuild", env_name),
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
          blocked: unready,
          run: () => callTool("protect_environment", { env_name }),
        },
    {
      label: "Recreate",
      needs: "recreate_environment",
      icon: RotateCcw,
      danger: true,
      blocked: guarded ?? unready,
      run: () => recreate(env_name),
    },
    {
      label: "Delete",
      needs: "delete_environment",
      icon: Trash2,
      danger: true,
      blocked: guarded,
      run: () => remove(env_name, onDeleting),
    },
  ];
}
