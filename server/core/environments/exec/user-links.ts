import { OneTimeCodes } from "../../../support/one-time-codes.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import type { Instance } from "../../instances/instance.ts";
import type { OdooSession } from "../../instances/odoo-session.ts";
import { openSession } from "../../instances/odoo-session.ts";
import type { Environment } from "../state/environment.ts";

/** The router answers this path itself, on every environment's host name. */
export const USER_LINK_PATH = "/_branchyard/as/";
const LIFETIME_MS = 5 * MINUTE_MS;

export interface OdooUser {
  id: number;
  login: string;
  name: string;
  /** A portal user. */
  share: boolean;
}

/** Who made a link, and in which of their sessions. The browser that follows it gets in only as long as they would. */
interface Issuer {
  id: string;
  session?: string;
}

export function listUsers(instance: Instance): Promise<OdooUser[]> {
  return instance.query<OdooUser>(
    `SELECT u.id, u.login, p.name, coalesce(u.share, false) AS share FROM res_users u JOIN res_partner p ON p.id = u.partner_id
     WHERE u.active ORDER BY 4, u.login LIMIT 2000`,
  );
}

/** Links that sign a browser in as an Odoo user. They need no password and change none. */
export class UserLinks {
  private readonly codes = new OneTimeCodes<OdooSession & { slug: string; issuer: Issuer }>(LIFETIME_MS);

  async issue(
    { instance, url, record }: Environment,
    user: string,
    issuer: Issuer,
  ): Promise<{ url: string; login: string; expires_at: string }> {
    const session = await openSession(instance, user);
    const { code, expiresAt } = this.codes.issue({ ...session, slug: record.slug, issuer });
    return { url: url + USER_LINK_PATH + code, login: session.login, expires_at: expiresAt };
  }

  redeem(slug: string, code: string): (OdooSession & { issuer: Issuer }) | undefined {
    const session = this.codes.redeem(code);
    return session?.slug === slug ? session : undefined;
  }
}
