import { isPast } from "../../../support/time.ts";
import { CALLS_PER_MINUTE, type Identity, type Limits, UNLIMITED } from "../caller.ts";

export type PersonRole = "person" | "admin";
export type SignInMethod = "passkey" | "password" | "sso";

export interface Passkey {
  id: string;
  name: string;
  publicKey: string;
  counter: number;
  createdAt: string;
  lastUsedAt: string | null;
}

/** A password is never set without a second factor. */
export interface Password {
  hash: string;
  /** Sealed. */
  totpSecret: string;
  /** The time step of the last code that was accepted, so that no code works twice. */
  totpStep: number;
  recoveryHashes: string[];
}

export interface Credentials {
  passkeys: Passkey[];
  password: Password | null;
  sso: { issuer: string; subject: string } | null;
}

/** An account belongs to one team, so one team's admin has no say over a person's access to another. */
export interface Person extends Credentials {
  id: string;
  team: string;
  email: string;
  role: PersonRole;
  limits: Limits;
  /** Null once it is accepted. `by` is the id of the person who made the link, if a person did. */
  invitation: { hash: string; expiresAt: string; by?: string } | null;
  createdAt: string;
  lastSignInAt: string | null;
}

export const NO_CREDENTIALS: Credentials = { passkeys: [], password: null, sso: null };

export function methodsOf({ passkeys, password, sso }: Credentials): SignInMethod[] {
  const has = { passkey: passkeys.length > 0, password: password !== null, sso: sso !== null };
  return (["passkey", "password", "sso"] as const).filter((method) => has[method]);
}

export function stateOf({ invitation }: Person): "active" | "invited" | "expired" {
  if (!invitation) return "active";
  return isPast(invitation.expiresAt) ? "expired" : "invited";
}

export function identityOfPerson({ id, email: name, role, team, limits }: Person): Identity {
  const scope = { ...UNLIMITED, ...limits };
  return { id, name, role, team, scope, callsPerMinute: CALLS_PER_MINUTE, expiresAt: null, person: { id, name } };
}

export const normalizeEmail = (email: string): string => email.trim().normalize("NFC").toLowerCase();
