import { Argument, type Command } from "commander";
import { commandGroup } from "./command.ts";

const service = (): Promise<typeof import("../commands/service.ts")> => import("../commands/service.ts");
const completion = (): Promise<typeof import("../commands/completion.ts")> => import("../commands/completion.ts");

export function addMachineCommands(program: Command): void {
  const { command, jsonCommand } = commandGroup(program, "This machine:");
  command("demo", "set up, then show a smart pull on a sample repository").action(async () =>
    (await import("../commands/demo.ts")).demo(),
  );
  command("setup", "get a Docker engine and the images", "setup --yes")
    .option("-y, --yes", "do not ask before installing")
    .action(async (options) => (await import("../commands/setup.ts")).setup(options));
  jsonCommand("doctor", "check the machine and name each fix", "doctor", "doctor --json").action(async (options) =>
    (await import("../commands/doctor.ts")).doctor(options),
  );
  command("serve", "run the service in the foreground", "serve", "serve --no-auth")
    .option("--no-auth", "need no token; allowed on loopback only")
    .action(async (options) => (await import("../commands/serve.ts")).serve(options));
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
    .action(async (options) => (await import("../commands/destroy.ts")).destroyHome(options));
}
