import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { SETTINGS_FILE } from "../../server/smart-pull/project/layout.ts";
import { folderOf } from "../../server/smart-pull/project/modules.ts";
import { ConflictError, NotFoundError } from "../../server/support/errors.ts";
import { plural } from "../../server/support/text.ts";
import { type LocalProject, readLocalProject } from "../local-project.ts";

const SEED_FILE = "branchyard-seed.py";
const SEED = `# Branchyard runs this once in each new environment, in Odoo's shell, and commits if it succeeds.
# \`env\` is the superuser's. For example:
#
# env["res.partner"].create({"name": "Test customer"})
`;

export async function init(): Promise<void> {
  const found = await readLocalProject();
  const { root, own, series } = found;
  if (existsSync(join(root, SETTINGS_FILE)))
    throw new ConflictError(`${join(root, SETTINGS_FILE)} already exists. Edit it, or move it away to get a new one.`);
  if (own.length === 0)
    throw new NotFoundError(`${root} holds no module of your own. \`branchyard scaffold my_module\` writes one.`);
  await writeFile(join(root, SETTINGS_FILE), settingsText(found), { flag: "wx" });
  console.log(`Wrote ${SETTINGS_FILE}, with ${plural(own.length, "module")}${series ? ` for Odoo ${series}` : ""}.`);
  if (existsSync(join(root, SEED_FILE))) return;
  await writeFile(join(root, SEED_FILE), SEED, { flag: "wx" });
  console.log(`Wrote ${SEED_FILE}, which runs in each new environment. Put your seed data there, and commit both.`);
}

function settingsText({ project, own, series }: LocalProject): string {
  const list = (items: string[]): string => `[${items.map((item) => JSON.stringify(item)).join(", ")}]`;
  const files = (wanted: string): string[] =>
    project.dependencyFiles.filter(({ installer }) => installer === wanted).map(({ path }) => path);
  const detected = [
    `addons_path = ${list([...new Set(project.modules.map(folderOf))])}`,
    project.odooConf && `odoo_conf = ${JSON.stringify(project.odooConf)}`,
    files("pip").length > 0 && `requirements = ${list(files("pip"))}`,
    files("apt").length > 0 && `apt_packages = ${list(files("apt"))}`,
  ];
  return `${series ? `image = "odoo:${series}"` : '# No manifest names an Odoo version.\n# image = "odoo:19.0"'}

# Each new environment gets these, also one that is a copy of production.
modules = [
${own.map(({ name }) => `  ${JSON.stringify(name)},`).join("\n")}
]

# Whether a new database gets demo data.
demo = true

# Branchyard finds these by itself. Remove the # from a line to change it.
${detected.flatMap((line) => (line ? `# ${line}` : [])).join("\n")}

[hooks]
# Runs once in each new environment: a .py file in Odoo's shell, a .sql file in psql, and anything else in bash.
post-create = [${JSON.stringify(SEED_FILE)}]
`;
}
