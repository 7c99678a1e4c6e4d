import type { SshAddress } from "../../drivers/home/home.ts";
import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { Host } from "../host/index.ts";
import type { JobServices } from "../jobs/index.ts";
import { Approvals } from "./approvals.ts";
import { Audit } from "./audit.ts";
import type { Identities } from "./identities.ts";
import type { Keys } from "./keys.ts";
import type { Revocations } from "./revocations.ts";
import { ShareLinks } from "./share-links.ts";
import { SshKeys } from "./ssh/ssh-keys.ts";
import type { Teams } from "./teams.ts";

/** `keys` and `teams` are the whole installation's. */
export interface AccessServices {
  keys: Keys;
  teams: Teams;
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
  keys: Keys;
  identities: Identities;
  teams: Teams;
  revocations: Revocations;
}

export function createAccessServices({ table }: TeamStorage, deps: Deps): AccessServices {
  const { host, jobs, keys, teams, revocations } = deps;
  return {
    keys,
    teams,
    approvals: new Approvals(table("approvals", () => jobs.events.publish("approval", {}))),
    audit: new Audit(table("audit"), host.settings.audit),
    shareLinks: new ShareLinks(table("share_links"), revocations),
    sshKeys: new SshKeys({ records: table("ssh_keys"), identities: deps.identities, revocations }),
    sshGateway: () => host.home.service()?.ssh ?? null,
  };
}
