import type { Instance } from "./instance.ts";

export interface OdooSession {
  login: string;
  session: string;
  portal: boolean;
}

/** Signs a user in with no password. */
export function openSession({ odoo }: Instance, user: string): Promise<OdooSession> {
  return odoo.bridge("open_session", { user });
}
