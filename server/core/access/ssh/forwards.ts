import { commandLine } from "../../../support/command-line.ts";
import { DATABASE_PORT, PORTS } from "../../../support/container-ports.ts";
import { ForbiddenError, NotRunningError } from "../../../support/errors.ts";
import type { Environment } from "../../environments/state/environment.ts";

const LOCAL_NAMES = ["localhost", "127.0.0.1", "::1"];

export const ONLY_TWO_FORWARDS = `Only the environment's database (localhost:${DATABASE_PORT}) and its debugger (localhost:${PORTS.debug}) can be forwarded.`;

export type ForwardTarget = "database" | "debugger";

/**
 * Says which of the two a client means. Its host and port are never connected to, so the addresses that
 * `get_database_login` and `branchyard info` show can serve as names too.
 */
export function forwardTargetOf({ name, record, instance }: Environment, host: string, port: number): ForwardTarget {
  const isLocal = LOCAL_NAMES.includes(host.toLowerCase());
  const login = instance.clientLogin;
  if (isLocal ? [DATABASE_PORT, login.port].includes(port) : host === login.host && port === login.port)
    return "database";
  if (!isLocal || (port !== PORTS.debug && port !== record.debugPort)) throw new ForbiddenError(ONLY_TWO_FORWARDS);
  if (record.release.debug) return "debugger";
  throw new NotRunningError(
    `The debugger of "${name}" is off. Switch it on with \`${commandLine("call update_environment", [name], "--debug=true")}\`.`,
  );
}
