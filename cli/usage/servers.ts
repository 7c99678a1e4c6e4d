import type { Command } from "commander";
import { commandGroup } from "./command.ts";

const login = (): Promise<typeof import("../commands/login.ts")> => import("../commands/login.ts");

export function addServerCommands(program: Command): void {
  const { command } = commandGroup(program, "A team server:");
  command("login", "sign in through the browser, and send commands there", "login https://yard.example.com")
    .argument("[url]", "the address of the server's dashboard; to sign in again, leave it out")
    .option("--no-browser", "only print the address to open")
    .action(async (url, options) => (await login()).login(url, options));
  command("logout", "end that sign-in, and use this machine again").action(async () => (await login()).logout());
}
