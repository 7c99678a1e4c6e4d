import { dirname, relative } from "node:path";
import type { EnvironmentView } from "../../server/core/environments/state/views.ts";
import { CHECKOUT } from "../../server/drivers/odoo/paths.ts";
import { commandLine } from "../../server/support/command-line.ts";
import { PORTS } from "../../server/support/container-ports.ts";
import { hasCode, messageOf, UsageError } from "../../server/support/errors.ts";
import { LOOPBACK } from "../../server/support/ports.ts";
import { details } from "../../server/tools/text/layout.ts";
import { Client } from "../client.ts";
import { environmentName } from "../current-checkout.ts";
import { copySources, linkModules, sourcesFolder } from "../editor/sources.ts";
import { configurationName, type EditorSetup, setUpVsCode } from "../editor/vscode.ts";
import { readLocalProject } from "../local-project.ts";
import { printWarnings } from "../output.ts";
import { withProgress } from "../progress.ts";
import { warnOfServersPort } from "../server-choice.ts";

export async function ide(editor: string, env: string | undefined, { debug }: { debug: boolean }): Promise<void> {
  const project = await readLocalProject();
  if (project.project.modules.length === 0)
    throw new UsageError(`${project.root} holds no Odoo module. Run this in the folder that your editor opens.`);
  const client = await Client.connect();
  const envName = await environmentName(client, env);
  const port = await startEnvironment(client, envName, debug);
  const sources = await copySources(client, envName);
  const pythonPaths = [dirname(sources[0]?.onHost ?? ""), await linkModules(project, sources)];
  const setup = { envName, port, sources, pythonPaths, sourcesFolder: sourcesFolder() };
  console.log(`Odoo's source is in ${sources[0]?.onHost}.`);
  if (port) warnOfServersPort("The debugger's port", PORTS.debug);
  if (editor === "pycharm") return console.log(pyCharmSteps(setup));

  for (const path of await setUpVsCode(project.root, setup)) console.log(`Wrote ${relative(process.cwd(), path)}.`);
  if (port)
    console.log(
      `To debug, start "${configurationName(envName)}" in Run and Debug. It attaches to ${LOOPBACK}:${port}.`,
    );
}

/** Returns the debugger's port, if it is on. */
async function startEnvironment(client: Client, env_name: string, debug: boolean): Promise<number | null> {
  const call = async (tool: string, args: object = {}): Promise<number | null> => {
    const { result } = await withProgress((onProgress) =>
      client.call<EnvironmentView & { warnings?: string[] }>(tool, { env_name, ...args }, onProgress),
    );
    printWarnings(result);
    return result.debug_port;
  };
  const port = await call("start_environment");
  if (port || !debug) return port;
  // The source is of use without it.
  const opened = await call("update_environment", { debug }).catch((error: unknown) => {
    if (!hasCode(error, "DependencyError")) throw error;
    console.error(`Warning: The debugger stays off. ${messageOf(error)}`);
    return null;
  });
  if (!opened) return null;
  const switchOff = commandLine("call update_environment", [env_name], "--debug=false");
  console.error(`The debugger is now on, so each change to Python restarts Odoo. \`${switchOff}\` switches it off.`);
  return opened;
}

/** PyCharm keeps these settings in files that only it can write safely. */
function pyCharmSteps({ port, pythonPaths }: EditorSetup): string {
  const paths = `Under Settings > Project Structure, add these as content roots, and mark them as Sources:\n  ${pythonPaths.join("\n  ")}`;
  const fields = details({ "Remote address": `${LOOPBACK}:${port}`, "Remote project path": CHECKOUT });
  return port ? `${paths}\nTo debug, add a run configuration of the type "Attach to DAP":\n${fields}` : paths;
}
