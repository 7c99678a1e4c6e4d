import { Argument, type Command } from "commander";
import { commaList, commandGroup, ENV, WITHOUT_SNAPSHOT } from "./command.ts";

const modules = (): Promise<typeof import("../commands/modules.ts")> => import("../commands/modules.ts");

const MODULES = ["[modules...]", "names or paths, separated by spaces or commas"] as const;

export function addCodeCommands(program: Command): void {
  const { command, jsonCommand } = commandGroup(program, "Your code:");
  command("init", "write branchyard.toml from what this folder holds", "init").action(async () =>
    (await import("../commands/init.ts")).init(),
  );
  command("scaffold", "write a new module into the working tree", "scaffold library", "scaffold library addons")
    .argument("<name>", "the module's technical name")
    .argument("[folder]", "defaults to the one that holds most of your modules")
    .action(async (name, folder) => (await import("../commands/scaffold.ts")).scaffold(name, folder));
  command(
    "ide",
    "put Odoo's source on this machine, and set up an editor to debug it",
    "ide vscode",
    "ide pycharm feature/login",
  )
    .addArgument(new Argument("<editor>").choices(["vscode", "pycharm"]))
    .argument(...ENV)
    .option("--no-debug", "set up the source alone, and do not switch the debugger on")
    .action(async (editor, env, options) => (await import("../commands/ide.ts")).ide(editor, env, options));
  jsonCommand(
    "pull",
    "apply the branch's new commits with the least action",
    "pull",
    "pull --dry-run",
    "pull --upgrade library",
  )
    .argument(...ENV)
    .option("-i, --install <modules>", "also install these", commaList)
    .option("-u, --upgrade <modules>", "also upgrade these", commaList)
    .option("--restart", "restart even if nothing needs it")
    .option("--full", "take Odoo's own restart or upgrade, even where a shortcut would do")
    .option("--dry-run", "show the plan and change nothing")
    .option(...WITHOUT_SNAPSHOT)
    .action(async (env, options) => (await import("../commands/environment.ts")).pull(env, options));
  for (const verb of ["install", "upgrade"] as const)
    jsonCommand(verb, `${verb} modules`, `${verb} sale crm`, `${verb} feature/login library`)
      .argument(...ENV)
      .argument(...MODULES)
      .option(...WITHOUT_SNAPSHOT)
      .action(async (env, names, options) => (await modules()).load(verb, [env, ...names], options));
  jsonCommand(
    "uninstall",
    "uninstall modules and those that depend on them",
    "uninstall library",
    "uninstall library --yes",
  )
    .argument(...ENV)
    .argument(...MODULES)
    .option("-y, --yes", "do not ask")
    .option(...WITHOUT_SNAPSHOT)
    .action(async (env, names, options) => (await modules()).uninstall([env, ...names], options));
  jsonCommand(
    "test",
    "run modules' tests",
    "test library",
    "test --changed --coverage",
    "test feature/login library --tags TestBook",
  )
    .argument(...ENV)
    .argument("[modules...]", "names or paths; defaults to the repository's installed and new modules")
    .option("--tags <tags>", "a class, a method, or anything that Odoo's --test-tags takes", commaList)
    .option("--changed", "test the modules that this branch changes, and those that depend on them")
    .option("--since <revision>", "what --changed compares with; defaults to where the branch started")
    .option("--no-upgrade", "do not upgrade first")
    .option("--isolated", "run on a throwaway copy, and leave the environment as it is")
    .option("--coverage", "report which lines of each file ran")
    .option("--debug", "wait for an editor to attach first")
    .option("--junit <file>", "write the results as JUnit XML")
    .option("--screenshots <folder>", "copy the screenshots of failed tours there")
    .option("-v, --verbose", "show Odoo's log while the tests run")
    .option(...WITHOUT_SNAPSHOT)
    .action(async (env, names, options) => (await import("../commands/test.ts")).test([env, ...names], options));
  command("translations", "write modules' .pot and .po files into the working tree", "translations library -l fr,de")
    .argument(...ENV)
    .argument(...MODULES)
    .option("-l, --languages <codes>", "also write the .po files of these", commaList)
    .action(async (env, names, options) =>
      (await import("../commands/translations.ts")).translations([env, ...names], options),
    );
  jsonCommand(
    "export",
    "build an image of the committed code that runs without Branchyard",
    "export shop:1.0 --save-lock shop.lock.json",
    "export main registry.example.com/acme/shop:1.0 --lock shop.lock.json --push",
  )
    .argument(...ENV)
    .argument("[tag]", "the image's name, such as shop:1.0")
    .option("--push", "send the image to the registry that its name has")
    .option("--lock <file>", "export the commits and versions of this lock")
    .option("--save-lock <file>", "write the image's lock there")
    .action(async (env, tag, options) => (await import("../commands/export.ts")).exportImage([env, tag], options));
  jsonCommand(
    "plan",
    "classify a diff, with no service and no Docker",
    "plan main",
    "plan HEAD~1 HEAD --repo ../addons",
  )
    .argument("<from>", "a revision")
    .argument("[to]", "a revision; defaults to the working tree")
    .option("--repo <dir>", "the repository", ".")
    .action(async (from, to, options) => (await import("../commands/plan.ts")).plan(from, to, options));
}
