import type { Command } from "commander";
import { Home } from "../../server/drivers/home/home.ts";
import { runningService } from "../background.ts";
import { callShapes } from "../call-shapes.ts";
import { Client } from "../client.ts";
import { listEnvironments } from "../current-checkout.ts";
import { chosenServer } from "../server-choice.ts";

// These scripts never let the shell expand a name, because a branch may be called `$(id)`.
export const SCRIPTS: Record<string, string> = {
  bash: `_branchyard() {
  local word
  COMPREPLY=()
  while IFS= read -r word; do COMPREPLY+=("$(printf %q "$word")"); done < <(branchyard complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _branchyard branchyard`,
  zsh: `_branchyard() { compadd -- \${(f)"$(branchyard complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"} }
compdef _branchyard branchyard`,
  fish: `complete -c branchyard -f -a '(branchyard complete -- (commandline -opc)[2..] (commandline -ct) 2>/dev/null)'`,
};

/** Prints what the last word could become. It never starts the service. */
export async function complete(program: Command, words: string[]): Promise<void> {
  const current = words.at(-1) ?? "";
  for (const word of await candidates(program, words.slice(0, -1), current))
    if (word.startsWith(current)) console.log(word);
}

async function candidates(program: Command, [name, ...rest]: string[], current: string): Promise<string[]> {
  const subcommands = (parent: Command): string[] =>
    parent
      .createHelp()
      .visibleCommands(parent)
      .map((each) => each.name());
  if (name === undefined) return subcommands(program);
  const command = program.commands.find((each) => each.name() === name);
  const values = rest.filter((word) => !word.startsWith("-"));
  if (name === "call") {
    if (values.length === 0) return callShapes().map((tool) => tool.name);
    const parameters = callShapes().find((tool) => tool.name === values[0])?.parameters ?? [];
    if (current.startsWith("-")) return [...parameters.map((parameter) => `--${parameter}`), "--json", "--help"];
    return parameters[values.length - 1] === "env_name" ? environmentNames() : [];
  }
  if (!command) return [];
  if (current.startsWith("-")) return [...command.options.flatMap(({ long }) => long ?? []), "--help"];
  const next = command.registeredArguments[values.length];
  return next?.name() === "env"
    ? environmentNames()
    : (next?.argChoices ?? (values.length === 0 ? subcommands(command) : []));
}

async function environmentNames(): Promise<string[]> {
  const home = Home.locate();
  if (!chosenServer(home).url && !(await runningService(home))) return [];
  return (await listEnvironments(await Client.connect())).map(({ env_name }) => env_name);
}
