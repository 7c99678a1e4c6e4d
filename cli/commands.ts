import { Argument, type Command } from "commander";

// Each command is loaded when it runs, which keeps the others quick to start.
const environmentCommands = (): Promise<typeof import("./commands/environment.ts")> =>
  import("./commands/environment.ts");
const service = (): Promise<typeof import("./commands/service.ts")> => import("./commands/service.ts");
const completion = (): Promise<typeof import("./commands/completion.ts")> => import("./commands/completion.ts");
const terminal = (): Promise<typeof import("./commands/terminal.ts")> => import("./commands/terminal.ts");

const WITHOUT_SNAPSHOT = ["--without-snapshot", "take no snapshot before an upgrade"] as const;
const ENV = ["[env]", "the environment; inside a checkout, that of the current branch"] as const;

export function addCommands(program: Command): void {
  const command = (name: string, description: string, ...examples: string[]): Command =>
    program
      .command(name)
      .description(description)
      .showHelpAfterError(`\`branchyard ${name} --help\` shows how to call it.`)
      .addHelpText(
        "after",
        examples.length > 0 ? `\nExamples:\n${examples.map((example) => `  branchyard ${example}`).join("\n")}` : "",
      );
  const jsonCommand = (name: string, description: string, ...examples: string[]): Command =>
    command(name, description, ...examples).option("--json", "print the result object alone");

  program.commandsGroup("Every day:");
  jsonCommand("up", "give a branch a running Odoo", "up", "up feature/login --template production", "up --watch")
    .argument("[branch]", "inside a checkout, the current one")
    .option(
      "-t, --template <name>",
      'defaults to that of branchyard.toml, then to one built from this repository, then to "default", then to none',
    )
    .option("--name <env>", "defaults to the branch")
    .option("--repo <url>", "defaults to the checkout's remote")
    .option("--image <image>", "the Odoo image")
    .option("-i, --install <modules>", "modules to install")
    .option("--no-sanitize", "leave the copy able to mail real customers")
    .option("--network <mode>", "sealed or open; defaults to the template's")
    .option("--allow-hosts <hosts>", "what a sealed environment may reach, as host[:port],…")
    .option("-w, --watch", "serve the working tree, and apply each save")
    .action(async (branch, options) => (await import("./commands/up.ts")).up(branch, options));
  jsonCommand("ls", "list environments", "ls", "ls --json").action(async (options) =>
    (await environmentCommands()).list(options),
  );
  jsonCommand("info", "show an environment", "info feature/login")
    .argument(...ENV)
    .action(async (env, options) =>
      (await environmentCommands()).runEnvironmentTool("get_environment_info", env, options),
    );
  command("open", "open an environment in the browser", "open", "open feature/login")
    .argument(...ENV)
    .action(async (env) => (await environmentCommands()).open(env));
  jsonCommand("logs", "show Odoo's log", "logs -f", "logs --level error")
    .argument(...ENV)
    .option("-f, --follow", "keep printing new lines")
    .option("-n, --lines <count>", "how many lines", "100")
    .option("--grep <text>", "only records with this text")
    .option("--level <level>", "only records of this level and above")
    .option("--service <name>", "the log of a service of branchyard.toml")
    .action(async (env, options) => (await environmentCommands()).logs(env, options));
  jsonCommand("mail", "list the mail that Odoo tried to send, or show one", "mail", "mail 1000000001 --save ./out")
    .argument(...ENV)
    .argument("[id]", "the message to show")
    .option("-n, --limit <count>", "how many messages to list")
    .option("--save <folder>", "save the message and its attachments there")
    .action(async (env, id, options) => (await import("./commands/mail.ts")).mail(env, id, options));
  jsonCommand(
    "pull",
    "apply the branch's new commits with the least action",
    "pull",
    "pull --dry-run",
    "pull --upgrade library",
  )
    .argument(...ENV)
    .option("-i, --install <modules>", "also install these")
    .option("-u, --upgrade <modules>", "also upgrade these")
    .option("--restart", "restart even if nothing needs it")
    .option("--full", "take Odoo's own restart or upgrade, even where a shortcut would do")
    .option("--dry-run", "show the plan and change nothing")
    .option(...WITHOUT_SNAPSHOT)
    .action(async (env, options) => (await environmentCommands()).pull(env, options));
  jsonCommand("test", "run modules' tests", "test library", "test feature/login library --tags :TestBook")
    .argument(...ENV)
    .argument("[modules]", "comma-separated; defaults to the repository's installed modules")
    .option("--tags <tags>", "as Odoo's --test-tags")
    .option("--no-upgrade", "do not upgrade first")
    .option("--isolated", "run on a throwaway copy, and leave the environment as it is")
    .option(...WITHOUT_SNAPSHOT)
    .action(async (env, modules, options) => (await environmentCommands()).test(env, modules, options));
  command("shell", "open Odoo's Python shell", "shell", "shell feature/login < script.py")
    .argument(...ENV)
    .action(async (env) => (await terminal()).attach("odoo", env));
  command("psql", "open psql on an environment's database", "psql", "psql feature/login < report.sql")
    .argument(...ENV)
    .action(async (env) => (await terminal()).attach("psql", env));
  jsonCommand("start", "start a stopped environment", "start", "start feature/login")
    .argument(...ENV)
    .action(async (env, options) =>
      (await environmentCommands()).runEnvironmentTool("start_environment", env, options),
    );
  jsonCommand("restart", "restart an environment", "restart", "restart feature/login")
    .argument(...ENV)
    .action(async (env, options) =>
      (await environmentCommands()).runEnvironmentTool("restart_environment", env, options),
    );
  jsonCommand("stop", "stop an environment and keep its data", "stop", "stop feature/login")
    .argument(...ENV)
    .action(async (env, options) => (await environmentCommands()).runEnvironmentTool("stop_environment", env, options));
  jsonCommand("rm", "delete an environment and its data", "rm", "rm feature/login --yes")
    .argument(...ENV)
    .option("-y, --yes", "do not ask")
    .action(async (env, options) => (await environmentCommands()).remove(env, options));
  jsonCommand(
    "plan",
    "classify a diff, with no service and no Docker",
    "plan main",
    "plan HEAD~1 HEAD --repo ../addons",
  )
    .argument("<from>", "a revision")
    .argument("[to]", "a revision; defaults to the working tree")
    .option("--repo <dir>", "the repository", ".")
    .action(async (from, to, options) => (await import("./commands/plan.ts")).plan(from, to, options));

  program.commandsGroup("Any tool:");
  command(
    "call",
    "run a tool with positional values, --name=value flags or one JSON object",
    'call create_environment feature-login "" production',
    "call run_odoo_tests feature-login --modules=sale,crm --json",
    "call pull_and_apply --help",
  )
    .argument("[tool]")
    .argument("[arguments...]")
    .allowUnknownOption()
    .passThroughOptions()
    .action(async (tool, rest) => (await import("./commands/call.ts")).call(tool === undefined ? [] : [tool, ...rest]));
  jsonCommand("list", "list the tools and their parameters", "list", "list --json").action(async (options) =>
    (await import("./commands/tools.ts")).listTools(options),
  );

  command("mcp", "serve the tools to a coding agent on standard input and output", "mcp", "mcp --all")
    .option("--all", "list administration too")
    .action(async (options) => (await import("./commands/mcp.ts")).mcp(options));

  program.commandsGroup("This machine:");
  command("demo", "set up, then show a smart pull on a sample repository").action(async () =>
    (await import("./commands/demo.ts")).demo(),
  );
  command("setup", "get a Docker engine and the images", "setup --yes")
    .option("-y, --yes", "do not ask before installing")
    .action(async (options) => (await import("./commands/setup.ts")).setup(options));
  jsonCommand("doctor", "check the machine and name each fix", "doctor", "doctor --json").action(async (options) =>
    (await import("./commands/doctor.ts")).doctor(options),
  );
  command("serve", "run the service in the foreground", "serve", "serve --no-auth")
    .option("--no-auth", "need no token; allowed on loopback only")
    .action(async (options) => (await import("./commands/serve.ts")).serve(options));
  const background = command("service", "control the service in the background", "service status", "service stop");
  background
    .command("start")
    .description("start it, unless it runs")
    .action(async () => (await service()).start());
  background
    .command("stop")
    .description("stop it once its jobs are done; environments keep running")
    .action(async () => (await service()).stop());
  background
    .command("status")
    .description("say whether it runs")
    .option("--json", "print the result object alone")
    .action(async (options) => (await service()).status(options));
  command("dashboard", "print a one-time link that signs in to the dashboard, and open it").action(async () =>
    (await service()).dashboard(),
  );
  command("token", "print the owner's token").action(async () => (await service()).token());
  command("completion", "print a completion script for your shell", "completion bash >> ~/.bashrc")
    .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"]))
    .action(async (shell) => console.log((await completion()).SCRIPTS[shell]));
  program
    .command("complete", { hidden: true })
    .argument("[words...]")
    .action(async (words) => (await completion()).complete(program, words));
  command("destroy", "remove all that this home created", "destroy --yes")
    .option("-y, --yes", "do not ask")
    .action(async (options) => (await import("./commands/destroy.ts")).destroyHome(options));
}
