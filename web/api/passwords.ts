import { request } from "./http.ts";

/** The secret for an authenticator app. `setup` hands it back to the service along with the first code. */
export interface PasswordSetup {
  secret: string;
  uri: string;
  setup: string;
}

export function startPasswordSetup(invitation?: string): Promise<PasswordSetup> {
  return request("POST", "/api/account/password/options", { invitation });
}

/** Returns the recovery codes. With an invitation, this also accepts it and signs in. */
export async function setPassword({ setup }: PasswordSetup, values: Record<string, string>): Promise<string[]> {
  const { password, code, invitation } = values;
  const body = { setup, password, code, invitation };
  return (await request<{ recovery_codes: string[] }>("POST", "/api/account/password", body)).recovery_codes;
}

export async function replaceRecoveryCodes(): Promise<string[]> {
  return (await request<{ recovery_codes: string[] }>("POST", "/api/account/recovery-codes", {})).recovery_codes;
}
