import type { ProjectSettings } from "../../../smart-pull/project/project-settings.ts";
import { commandLine } from "../../../support/command-line.ts";
import { isAllowed, type NetworkMode, parseHostRule } from "../../../support/host-rules.ts";
import { someOf } from "../../../support/text.ts";
import type { EnvironmentRecord } from "./record.ts";

export type NetworkPolicy = Pick<EnvironmentRecord, "network" | "allowHosts">;

/** Throws if the caller is an agent, and no person has approved its call. */
export type RequireApproval = (reason: string) => Promise<void>;

/** An agent may narrow a network by itself, but not widen it. */
export async function approveWidening(
  what: string,
  before: NetworkPolicy,
  after: NetworkPolicy,
  requireApproval: RequireApproval,
): Promise<void> {
  if (before.network !== "sealed") return;
  if (after.network !== "sealed") return requireApproval(`This lets ${what} reach the outside, which is now blocked.`);
  const added = notAllowed(before, after.allowHosts ?? []);
  if (added.length > 0) await requireApproval(`This lets ${what} reach ${someOf(added)}, which is now blocked.`);
}

/** Those of the hosts that a sealed environment with this policy cannot reach. */
export function notAllowed({ allowHosts = [] }: NetworkPolicy, hosts: string[]): string[] {
  return hosts.filter((host) => !isAllowed(allowHosts, parseHostRule(host)));
}

/** A host follows it. */
export function allowCommand(envName: string): string {
  return commandLine("call allow_host", [envName]);
}

/** A branch's own files can ask for a wider network, and cannot grant it. */
export function networkNotes(record: EnvironmentRecord, asked: ProjectSettings): string[] {
  const { name, network, sanitization, preview } = record;
  const setTo = (mode: NetworkMode): string => commandLine("call update_environment", [name], `--network=${mode}`);
  const hosts = network === "sealed" ? notAllowed(record, asked.allow_hosts) : [];
  const notes = [
    !network &&
      sanitization !== "not-needed" &&
      `This copy's network is open, so its code can still call real services. To seal it, run: ${setTo("sealed")}`,
    asked.network &&
      asked.network !== (network ?? "open") &&
      `branchyard.toml asks for the network to be ${asked.network}. To grant that, run: ${setTo(asked.network)}`,
    ...hosts.map(
      (host) =>
        `branchyard.toml asks to reach ${host}. To grant that, run: ${commandLine("call allow_host", [name, host])}`,
    ),
    preview?.commit && asked.services.length > 0 && "The services in a fork's branchyard.toml are not started.",
  ];
  return notes.filter((note) => typeof note === "string");
}
