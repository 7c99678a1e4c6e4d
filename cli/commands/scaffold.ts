import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import type { ModuleView } from "../../server/core/environments/exec/modules.ts";
import { tryGit } from "../../server/drivers/git/plumbing.ts";
import { folderOf } from "../../server/smart-pull/project/modules.ts";
import { groupBy } from "../../server/support/collections.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { ConflictError, UsageError } from "../../server/support/errors.ts";
import { NEWEST_SERIES } from "../../server/support/odoo-versions.ts";
import { Client } from "../client.ts";
import { type InferredEnvironment, inferEnvironment } from "../current-checkout.ts";
import { type LocalProject, readLocalProject } from "../local-project.ts";
import { moduleFiles } from "../module-files.ts";

// Odoo makes a table's name of it, and PostgreSQL cuts those at 63 bytes.
const NAME = /^[a-z][a-z0-9_]{0,49}$/;

export async function scaffold(name: string, folder: string | undefined): Promise<void> {
  if (!NAME.test(name))
    throw new UsageError(
      "A module's name has up to 50 small letters, digits and underscores, and starts with a letter.",
    );
  const found = await readLocalProject();
  const target = join(folder ? resolve(folder) : usualFolder(found), name);
  const namesake = found.project.modules.find((module) => module.name === name);
  if (namesake || existsSync(target))
    throw new ConflictError(
      `${namesake ? join(found.root, namesake.path) : target} already exists. Choose another name.`,
    );

  const client = await Client.connectIfRunning().catch(() => undefined);
  const inferred = client && (await inferEnvironment(client).catch(() => undefined));
  if (client && inferred) await refuseNameInUse(client, inferred.environment.env_name, name);

  const series = found.series ?? NEWEST_SERIES;
  const author = (await tryGit(found.root, ["config", "user.name"])) ?? "Unknown";
  for (const [path, content] of Object.entries(moduleFiles(name, series, author))) {
    await mkdir(dirname(join(target, path)), { recursive: true });
    await writeFile(join(target, path), content, { flag: "wx" });
  }
  const next = target.startsWith(`${found.root}/`) ? nextStep(name, inferred) : "It is outside this project.";
  console.log(`Wrote ${relative(process.cwd(), target)}, for Odoo ${series}. ${next}`);
}

/** Odoo would load its own module of that name, or that of the extra addons. */
async function refuseNameInUse(client: Client, env_name: string, name: string): Promise<void> {
  const args = { env_name, name_filter: name, state_filter: "all" };
  const reply = await client.call<{ modules: ModuleView[] }>("list_installed_modules", args).catch(() => undefined);
  if (reply?.result.modules.some((module) => module.name === name && module.source))
    throw new ConflictError(`"${env_name}" has a module named ${name} already. Choose another name.`);
}

function usualFolder({ root, own }: LocalProject): string {
  if (own.some(({ path }) => path === ""))
    throw new UsageError(`${root} is itself a module. Name a folder for the new one, such as "..".`);
  const [[commonest = "."] = []] = [...groupBy(own, folderOf)].sort(([, a], [, b]) => b.length - a.length);
  return join(root, commonest);
}

function nextStep(name: string, inferred: InferredEnvironment | undefined): string {
  if (!inferred) return "`branchyard up` starts an Odoo with it.";
  if (inferred.environment.local_path) return `\`${commandLine("install", [name])}\` installs it.`;
  return "Commit and push it, and `branchyard pull` installs it.";
}
