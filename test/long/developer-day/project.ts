import { execFile } from "node:child_process";
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { BIN, type Finished, type RunOptions } from "../../support/cli.ts";
import { Repo, scratchFolder } from "../../support/repo.ts";
import { Yard } from "../../support/yard.ts";

/** Its home has no template but the one that `up` builds. */
export const yard = new Yard();
export const repo = new Repo(join(scratchFolder(), "my shop"));
export const REMOTE = join(dirname(repo.path), "shop.git");
export const BRANCH = "feature/items";
export const MODEL = "library/models/item.py";

/** What the first `up` printed, and the environment that it made. */
export const day = {} as { up: Finished; env };

export const verb = (args: string[], options?: RunOptions) => yard.run(args, { cwd: repo.path, ...options });

export async function succeeds(...args: string[]) {
  const { code, stdout, stderr } = await verb(args);
  if (code !== 0) throw new Error(`branchyard ${args.join(" ")} exited ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** The arguments with which bash runs a line in which `branchyard` is the built command. */
export const bashArguments = (line: string) => [
  "-c",
  `set -o pipefail; branchyard() { "${process.execPath}" "${BIN}" "$@"; }; ${line}`,
];

export function inShell(line: string, cwd = repo.path) {
  return new Promise<Finished>((resolve) => {
    const child = execFile(
      "bash",
      bashArguments(line),
      { cwd, env: { ...process.env, ...yard.variables } },
      (_, stdout, stderr) => resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin?.end();
  });
}

/** A repository with no remote and no module, and a branch with a new one that is not even committed. */
export async function startDay() {
  mkdirSync(repo.path);
  repo.git("init", "--initial-branch=main");
  repo.git("init", "--bare", REMOTE);
  repo.commit({ "README.md": "Addons\n" });
  repo.git("switch", "--create", BRANCH);
  await succeeds("scaffold", "library");
  repo.write({
    "library/__manifest__.py": ['"depends": ["web"],', '"depends": ["web_tour"],\n    "demo": ["demo.xml"],'],
    "library/demo.xml":
      '<odoo><record id="sample" model="library.item"><field name="name">Sample</field></record></odoo>',
    "library/i18n/fr.po":
      'msgid ""\nmsgstr ""\n\n#. module: library\n#: model:ir.actions.act_window,name:library.item_action\nmsgid "Items"\nmsgstr "Articles"\n',
  });
  day.up = await verb(["up"]);
  if (day.up.code !== 0) throw new Error(day.up.stderr);
  day.env = await yard.quick("get_environment_info", { env_name: BRANCH });
}
