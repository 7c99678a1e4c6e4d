import { send } from "../../drivers/outgoing/send.ts";
import type { Host } from "../host/index.ts";
import { Passkeys } from "./accounts/passkeys.ts";
import { Passwords } from "./accounts/passwords.ts";
import { People } from "./accounts/people.ts";
import { SingleSignOn } from "./accounts/single-sign-on.ts";
import { Identities } from "./identities.ts";
import { Keys } from "./keys.ts";
import { Authorizations } from "./oauth/authorizations.ts";
import { Clients } from "./oauth/clients.ts";
import { Tokens } from "./oauth/tokens.ts";
import { Revocations } from "./revocations.ts";
import { Sessions } from "./sessions.ts";
import { type TeamResources, Teams } from "./teams.ts";

/** The team name under which the control database keeps what belongs to no team. */
const INSTALLATION = "";

/** What finds out who is calling. It spans all teams, as a credential does not say which team it is for. */
export interface InstallationAccess {
  teams: Teams;
  keys: Keys;
  people: People;
  sessions: Sessions;
  identities: Identities;
  revocations: Revocations;
  passwords: Passwords;
  passkeys: Passkeys;
  sso: SingleSignOn;
  oauth: { clients: Clients; tokens: Tokens; authorizations: Authorizations };
  /** Reads what is kept in memory from the control database. */
  load(): Promise<void>;
}

interface Deps {
  teamResources: TeamResources;
  serviceUrl(): string;
  onChange(team: string): void;
}

export function createInstallationAccess(
  host: Host,
  { teamResources, serviceUrl, onChange }: Deps,
): InstallationAccess {
  const { control, home, secrets, settings } = host;
  const revocations = new Revocations();
  const keys = new Keys(control.collection("keys", INSTALLATION), revocations);
  const people = new People({ records: control.collection("people", INSTALLATION), serviceUrl, onChange });
  const sessions = new Sessions({ records: control.collection("sessions", INSTALLATION), revocations, onChange });
  const identities = new Identities({ ownerToken: home.ownerToken(), keys, people, sessions });
  const teams = new Teams({
    ...teamResources,
    records: control.collection("teams", INSTALLATION),
    revocations,
    async removeAccess(team) {
      await keys.revokeAll((key) => key.team === team);
      await sessions.endAll(({ holder }) => holder.team === team);
      for (const person of people.list(team)) await people.delete(person);
    },
  });

  const clients = new Clients({
    records: control.collection("oauth_clients", INSTALLATION),
    secrets,
    settings: settings.oauth,
    send,
  });
  const tokens = new Tokens(sessions, identities);
  const isMcpEnabled = (team: string): boolean => teams.require(team).mcp_enabled;
  const authorizations = new Authorizations({ clients, tokens, sessions, identities, isMcpEnabled, serviceUrl });

  return {
    teams,
    keys,
    people,
    sessions,
    identities,
    revocations,
    passwords: new Passwords(people, secrets),
    passkeys: new Passkeys(people, serviceUrl),
    sso: new SingleSignOn({ settings: settings.sso, people, serviceUrl }),
    oauth: { clients, tokens, authorizations },
    async load() {
      await Promise.all([keys.load(), teams.load(), people.load(), sessions.load()]);
    },
  };
}
