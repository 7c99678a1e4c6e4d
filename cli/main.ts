import { Command, CommanderError } from "commander";
import { VERSION } from "../server/support/package.ts";
import { addCommands } from "./commands.ts";
import { describeError } from "./error-text.ts";

const USAGE_EXIT_CODE = 2;

// Arguments may hold a token, and a process list would show them.
const argv = [...process.argv];
process.title = argv[2] === "serve" ? "branchyard serve" : "branchyard";
// A reader such as `head` may close the pipe early.
process.stdout.on("error", () => process.exit(process.exitCode));

const program = new Command("branchyard")
  .description("A running Odoo for every Git branch.")
  .version(VERSION)
  .enablePositionalOptions()
  .showHelpAfterError("`branchyard --help` lists the commands, and `branchyard list` the tools for `call`.")
  .exitOverride();
addCommands(program);

try {
  await program.parseAsync(argv);
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : USAGE_EXIT_CODE;
  } else {
    const { code, message } = describeError(error, argv[2]);
    console.error(`${code}: ${message}`);
    process.exitCode = code === "UsageError" || code === "UnknownToolError" ? USAGE_EXIT_CODE : 1;
  }
}
