import type { Person, PersonRole } from "./person.ts";

/** What a person sees of their own account. */
export interface AccountView {
  email: string;
  team: string;
  role: PersonRole;
  passkeys: { id: string; name: string; created_at: string; last_used_at: string | null }[];
  password: boolean;
  recovery_codes_left: number;
  sso: boolean;
  /** Whether the sign-in is recent enough to change any of this. */
  can_change: boolean;
}

export function describeAccount(
  { email, team, role, passkeys, password, sso }: Person,
  canChange: boolean,
): AccountView {
  return {
    email,
    team,
    role,
    passkeys: passkeys.map(({ id, name, createdAt, lastUsedAt }) => ({
      id,
      name,
      created_at: createdAt,
      last_used_at: lastUsedAt,
    })),
    password: password !== null,
    recovery_codes_left: password?.recoveryHashes.length ?? 0,
    sso: sso !== null,
    can_change: canChange,
  };
}
