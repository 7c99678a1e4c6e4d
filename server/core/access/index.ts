import type { SshAddress } from "../../drivers/home/home.ts";
import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { Host } from "../host/index.ts";
import type { JobServices } from "../jobs/index.ts";
import { Approvals } from "./approvals.ts";
import { Audit } from "./audit.ts";
import type { InstallationAccess } from "./installation.ts";
import { Members } from "./members.ts";
import { ShareLinks } from "./share-links.ts";
import { SshKeys } from "./ssh/ssh-keys.ts";

/** What this takes from `InstallationAccess` spans all teams. */
export interface AccessServices extends Pick<InstallationAccess, "keys" | "teams" | "sessions"> {
  members: Members;
  approvals: Approvals;
  audit: Audit;
  shareLinks: ShareLinks;
  sshKeys: SshKeys;
  /** Null while the gateway is off. */
  sshGateway(): SshAddress | null;
}

interface Deps {
  host: Host;
  jobs: JobServices;
  installation: InstallationAccess;
}

export function createAccessServices({ name, table }: TeamStorage, { host, jobs, installation }: Deps): AccessServices {
  const { keys, teams, people, sessions, identities, revocations } = installation;
  const shareLinks = new ShareLinks(table("share_links"), revocations);
  const sshKeys = new SshKeys({ records: table("ssh_keys"), identities, revocations });
  return {
    keys,
    teams,
    sessions,
    members: new Members(name, { people, sessions, keys, sshKeys, shareLinks, revocations }),
    approvals: new Approvals(table("approvals", () => jobs.events.publish("approval", {}))),
    audit: new Audit(table("audit"), host.settings.audit),
    shareLinks,
    sshKeys,
    sshGateway: () => host.home.service()?.ssh ?? null,
  };
}
