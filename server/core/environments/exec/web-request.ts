import { isUtf8 } from "node:buffer";
import { sendToOdoo } from "../../../drivers/odoo/http.ts";
import { NotRunningError } from "../../../support/errors.ts";
import { openSession } from "../../instances/odoo-session.ts";
import type { Environment } from "../state/environment.ts";

const TIMEOUT_MS = 120_000;
const FRAMING = /^(content-length|transfer-encoding|connection|upgrade|expect)$/i;

export interface WebRequest {
  /** Starts with a slash, so it cannot name another host. */
  path: string;
  method: string;
  body?: string;
  headers: Record<string, string>;
  asUser?: string;
}

export interface WebResponse {
  status: number;
  headers: object;
  body: string;
  encoding: "text" | "base64";
  truncated: boolean;
}

/** Follows no redirect, as one could lead anywhere. */
export async function requestFromOdoo(
  { instance }: Environment,
  { path, method, body, headers, asUser }: WebRequest,
): Promise<WebResponse> {
  const signedIn = asUser && (await openSession(instance, asUser));
  const defaults = {
    ...(body && { "content-type": /^\s*[[{]/.test(body) ? "application/json" : "application/x-www-form-urlencoded" }),
    ...(signedIn && { cookie: `session_id=${signedIn.session}` }),
  };
  const given = Object.entries(headers)
    .filter(([name]) => !FRAMING.test(name))
    .map(([name, value]) => [name.toLowerCase(), value]);
  const all = { ...defaults, ...Object.fromEntries(given), "content-length": Buffer.byteLength(body ?? "") };
  const answer = await sendToOdoo((await instance.odoo.address()) + path, {
    method,
    headers: all,
    body,
    timeoutMs: TIMEOUT_MS,
  });
  if (!answer)
    throw new NotRunningError("Odoo did not answer within two minutes. Look at its logs, or restart the environment.");
  const encoding = isUtf8(answer.body) ? "text" : "base64";
  return { ...answer, body: answer.body.toString(encoding === "text" ? "utf8" : encoding), encoding };
}
