import { signal } from "@preact/signals";
import type { ArgsOf, ResultOf, ToolName } from "./tools.ts";
import type { Role } from "./types.ts";

export interface Session {
  name: string;
  role: Role;
  team: string;
  /** This is true for a person's account, whose name is its email address. */
  account: boolean;
}

/** This is null when nobody is signed in, and undefined until the service has answered. */
export const currentSession = signal<Session | null | undefined>(undefined);

export const UNREACHABLE = "The service does not answer. `branchyard service start` starts it.";

/** Here a 401 means that the credential in the request is wrong, and says nothing about the session. */
const CREDENTIAL_ROUTES = /^\/api\/(session|account)\//;

export async function request<Reply>(
  method: string,
  path: string,
  body?: object,
  headers: Record<string, string> = {},
): Promise<Reply> {
  // Another tab may have signed in to another team, in which this page must not act.
  const team = currentSession.peek()?.team;
  const response = await fetch(path, {
    method,
    headers: {
      ...(body && { "Content-Type": "application/json" }),
      ...(team && { "X-Branchyard-Team": team }),
      ...headers,
    },
    body: body && JSON.stringify(body),
  }).catch((cause: unknown) => {
    throw new Error(UNREACHABLE, { cause });
  });
  if (response.status === 401 && !CREDENTIAL_ROUTES.test(path)) currentSession.value = null;
  // A proxy in front of the service answers its own errors in HTML.
  const reply = await response.json().catch(() => ({ error: `${UNREACHABLE} (HTTP ${response.status})` }));
  if (!reply.ok) throw new Error(reply.error);
  return reply;
}

/** Calls a tool that answers at once. Use `runJob` for long work. */
export async function callTool<Name extends ToolName>(tool: Name, args: ArgsOf<Name>): Promise<ResultOf<Name>> {
  return (await request<{ result: ResultOf<Name> }>("POST", `/api/tools/${tool}`, args)).result;
}

export function environmentRoute(name: string, rest: string): string {
  return `/api/environments/${encodeURIComponent(name)}/${rest}`;
}
