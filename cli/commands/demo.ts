import { existsSync } from "node:fs";
import { appendFile, cp, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { runGit } from "../../server/drivers/git/plumbing.ts";
import { DEFAULT_TEAM, Home } from "../../server/drivers/home/home.ts";
import { sendToOdoo } from "../../server/drivers/odoo/http.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { OdooError, UsageError } from "../../server/support/errors.ts";
import { packagePath } from "../../server/support/package.ts";
import { Client } from "../client.ts";
import { listTemplates } from "../create-source.ts";
import { runTool } from "../output.ts";
import { setup } from "./setup.ts";

const TEMPLATE = "demo";
const BRANCH = "demo-rating";

export async function demo(): Promise<void> {
  const heading = (text: string): void => console.log(`\n== ${text}`);
  if (Home.locate().login())
    throw new UsageError(
      "The demo runs on this machine, and you are signed in to a server. Run `branchyard logout` first.",
    );
  await setup({});
  const client = await Client.connect();
  const repository = join(Home.locate().team(DEFAULT_TEAM).root, "demo-repository");
  await createSample(repository);

  heading("A template with the sample module installed");
  if ((await listTemplates(client)).some(({ template_name }) => template_name === TEMPLATE))
    console.log("It is there from an earlier run.");
  else
    await runTool(client, "init_template", {
      template_name: TEMPLATE,
      modules: "notes",
      repo_url: repository,
      branch: "main",
    });

  heading(`An environment for the branch ${BRANCH}`);
  const args = { branch: BRANCH, template_name: TEMPLATE, repo_url: repository };
  const environment = await runTool<EnvironmentView>(client, "create_environment", args);

  const field = await commitField(repository);
  heading(`A commit that adds the field \`${field}\`, and a smart pull`);
  await runTool(client, "pull_and_apply", { env_name: BRANCH });

  heading("The running Odoo reads the new field");
  const served = String((await sendToOdoo(`${environment.direct_url}/notes/first`))?.body);
  if (!served.includes(`"${field}": 5`))
    throw new OdooError(`Odoo does not serve ${field}. See \`${commandLine("logs", [BRANCH])}\`.`);
  console.log(`GET /notes/first -> ${served}

Odoo:     ${environment.url}  (or ${environment.direct_url})
Login:    admin / admin
Service:  ${client.url}  (\`branchyard dashboard\` signs you in)
Sample:   ${repository}

Commit there and run \`branchyard pull\`. \`${commandLine("rm", [BRANCH])}\` removes the environment.`);
}

function git(repository: string, ...args: string[]): Promise<Buffer> {
  const env = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  return runGit(["-c", "user.name=Branchyard", "-c", "user.email=demo@example.invalid", ...args], {
    cwd: repository,
    env,
  });
}

async function createSample(repository: string): Promise<void> {
  if (existsSync(join(repository, ".git"))) return;
  await cp(packagePath("assets", "demo"), repository, { recursive: true });
  await git(repository, "init", "--initial-branch=main");
  await git(repository, "add", ".");
  await git(repository, "commit", "--message=Add the notes module");
  await git(repository, "switch", "--create", BRANCH);
}

/** Each run adds a field of its own, so nothing from an earlier run has to be thrown away. */
async function commitField(repository: string): Promise<string> {
  const model = "notes/models/note.py";
  await git(repository, "switch", BRANCH);
  const earlier = (await readFile(join(repository, model), "utf8")).match(/^ {4}rating/gm)?.length ?? 0;
  const field = earlier === 0 ? "rating" : `rating_${earlier + 1}`;
  await appendFile(join(repository, model), `    ${field} = fields.Integer(default=5)\n`);
  await git(repository, "commit", `--message=Add ${field} to notes`, model);
  return field;
}
