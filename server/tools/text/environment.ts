import type { PinView } from "../../core/code/code-version.ts";
import type { NetworkPolicy } from "../../core/environments/state/network-policy.ts";
import type { EnvironmentInfo, EnvironmentView } from "../../core/environments/state/views.ts";
import { someOf } from "../../support/text.ts";
import { details, listing, shortCommit } from "./layout.ts";

function pinsText(pins: PinView[]): string {
  return pins.map(({ name, branch, commit }) => `${name}:${branch}@${shortCommit(commit)}`).join(", ");
}

function flagsText({ sanitization, protected: isProtected }: EnvironmentView): string {
  return [sanitization === "skipped" && "NOT SANITIZED", isProtected && "protected"].filter(Boolean).join(", ");
}

export function networkText({ network = "open", allowHosts = [] }: NetworkPolicy): string {
  return network === "sealed" && allowHosts.length > 0 ? `sealed, but may reach ${allowHosts.join(", ")}` : network;
}

function reportLines({ sanitize_report: report }: EnvironmentView): string[] {
  const { switched_off = [], live_credentials = [] } = report ?? {};
  const advice = "To clear one, add a script to .odoo_sanitize/.";
  return [
    switched_off.length > 0 ? `Switched off: ${switched_off.join(", ")}.` : "",
    live_credentials.length > 0 ? `May be live credentials: ${someOf(live_credentials)}. ${advice}` : "",
  ];
}

export function headline(view: EnvironmentView): string {
  return `${view.env_name} is ${view.status}${flagsText(view) && ` (${flagsText(view)})`}.`;
}

export function environmentText(view: EnvironmentView & Partial<EnvironmentInfo>): string {
  const body = details({
    URL: view.url,
    "Direct URL": view.direct_url,
    Branch: view.git_branch,
    Commit: `${shortCommit(view.commit)} ${view.commit_subject}`.trim(),
    Repository: view.repo_url,
    Folder: view.local_path,
    "Extra addons": pinsText(view.extra_addons),
    Template: view.template_name ?? "none",
    Network: networkText({ network: view.network, allowHosts: view.allow_hosts }),
    Services: view.services?.map(({ name, status }) => `${name} (${status})`).join(", "),
    Image: view.odoo_image,
    Database: view.database + (view.database_mb ? ` (${view.database_mb} MB)` : ""),
    Variables: view.env_var_names.join(", "),
    Debugger: view.debug_port && `127.0.0.1:${view.debug_port}`,
    CPU: typeof view.cpu_percent === "number" && `${view.cpu_percent}%`,
    Memory: view.memory_mb && `${view.memory_mb} MB`,
  });
  const notes = [
    ...view.shortcuts_off.map((line) => `Shortcut off: ${line}`),
    ...(view.notes ?? []).map((line) => `Note: ${line}`),
  ];
  return [headline(view), body, ...reportLines(view), view.failure, ...notes].filter(Boolean).join("\n");
}

export function environmentsText(views: EnvironmentView[]): string {
  return listing(
    views,
    "No environments to show. create_environment makes one, as does `branchyard up` in a checkout.",
    {
      NAME: (view) => view.env_name,
      STATUS: (view) => [view.status, flagsText(view)].filter(Boolean).join(", "),
      URL: (view) => view.url,
      COMMIT: (view) => shortCommit(view.commit),
      IMAGE: (view) => view.odoo_image,
      REPOSITORY: (view) => view.repo_url ?? view.local_path,
    },
  );
}
