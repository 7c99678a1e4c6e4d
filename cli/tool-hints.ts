import { commandLine } from "../server/support/command-line.ts";
import { BranchyardError, type ErrorCode } from "../server/support/errors.ts";
import type { CallShape } from "../server/tools/call-shape.ts";
import { callShapes } from "./call-shapes.ts";

/** The tools that have a command of their own. */
const COMMANDS: Record<string, string> = {
  create_environment: "up",
  list_environments: "ls",
  get_environment_info: "info",
  start_environment: "start",
  restart_environment: "restart",
  rebuild_environment: "rebuild",
  pull_and_apply: "pull",
  install_odoo_modules: "install",
  upgrade_odoo_modules: "upgrade",
  run_odoo_tests: "test",
  get_environment_logs: "logs",
  list_mail: "mail",
  list_scheduled_actions: "cron",
};

/** A word of a sentence, unless it is part of a command already. */
const NAME = /(?<=^| )(?<!branchyard call )[a-z]+(?:_[a-z]+)+(?=[.,;:]?(?: |$))/gm;
/** These hold a user's own code. */
const INDENTED_LINES = /^ .*/gm;

/** The call that a message is about. */
export interface CallContext {
  tool?: string;
  env_name?: unknown;
  modules?: unknown;
}

/** A tool's own error, with the call that it answers. */
export class CallError extends BranchyardError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly call: CallContext,
  ) {
    super(code, message);
  }
}

/** The service's messages name tools, as agents read them too. This adds a line with the command for each. */
export function withCommands(message: string, { tool, ...known }: CallContext): string {
  const names = [...new Set(message.replace(INDENTED_LINES, "").match(NAME))].filter((name) => name !== tool);
  if (names.length === 0) return message;
  const shapes = callShapes();
  const named = names.flatMap((name) => shapes.find((shape) => shape.name === name) ?? []);
  return [message, ...named.map((shape) => hintFor(shape, known))].join("\n");
}

function hintFor({ name, required }: CallShape, known: Record<string, unknown>): string {
  const command = COMMANDS[name] ?? `call ${name}`;
  const values = required.flatMap((each) => (known[each] === undefined ? [] : String(known[each])));
  // An update does nothing without its optional arguments.
  return values.length === required.length && !name.startsWith("update_")
    ? `For ${name}, run \`${commandLine(command, values)}\`.`
    : `For ${name}, see \`${commandLine(command, [], "--help")}\`.`;
}
