import { existsSync } from "node:fs";
import { mkdir, rename, rm, symlink } from "node:fs/promises";
import { basename, join } from "node:path";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { extract } from "tar";
import { Job } from "../../server/core/jobs/job.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { ETC } from "../../server/drivers/odoo/paths.ts";
import { OdooError } from "../../server/support/errors.ts";
import { digest, randomId } from "../../server/support/ids.ts";
import { lastLines } from "../../server/support/text.ts";
import type { Client } from "../client.ts";
import type { LocalProject } from "../local-project.ts";
import { withProgress } from "../progress.ts";
import { runInEnvironment } from "../terminal-connection.ts";

export interface SourceFolder {
  inContainer: string;
  onHost: string;
  /** The folders of its modules, relative to it. */
  modules: string[];
}

export const sourcesFolder = (): string => Home.locate().path("editor-sources");

/** Copies the code that an environment runs besides the repository. Odoo's own package comes first. */
export function copySources(client: Client, envName: string): Promise<SourceFolder[]> {
  const read = async <T>(args: string[], consume: (stream: PassThrough) => Promise<T>): Promise<T> => {
    const output = new PassThrough();
    const command = ["python3", `${ETC}/editor_sources.py`, ...args];
    const running = runInEnvironment(client, envName, command, { output }).finally(() => output.end());
    const [exitCode, result] = await Promise.all([running, consume(output)]);
    if (exitCode === 0) return result;
    throw new OdooError(`Odoo's source could not be read from "${envName}". Check that it runs, and try again.`);
  };
  return withProgress(async (onProgress) => {
    const job = new Job().follow(onProgress);
    const listed: { path: string; key: string; modules: string[] }[] = JSON.parse(lastLines(await read([], text), 1));
    const folders = listed.map(({ path, key, modules }) => ({
      modules,
      inContainer: path,
      onHost: join(sourcesFolder(), digest(path + key, 12), basename(path)),
    }));
    for (const { inContainer, onHost } of folders.filter((folder) => !existsSync(folder.onHost))) {
      const draft = `${onHost}.${randomId()}`;
      await mkdir(draft, { recursive: true });
      await job
        .step(`Copy ${inContainer}`, async () => {
          await read([inContainer], (stream) =>
            pipeline(stream, extract({ cwd: draft, preserveOwner: false, noMtime: true, sync: true })),
          );
          await rename(draft, onHost);
        })
        .finally(() => rm(draft, { recursive: true, force: true }));
    }
    return folders;
  });
}

/** Returns a folder for Python's path, in which `odoo.addons.<name>` leads to each module outside Odoo's package. */
export async function linkModules({ root, project }: LocalProject, [, ...others]: SourceFolder[]): Promise<string> {
  const folder = join(sourcesFolder(), `modules-${digest(root, 12)}`);
  const addons = join(folder, "odoo", "addons");
  await rm(addons, { recursive: true, force: true });
  await mkdir(addons, { recursive: true });
  const copied = others.flatMap(({ onHost, modules }) => modules.map((path) => join(onHost, path)));
  // Of two with one name, the later one stays.
  const targets = new Map([
    ...copied.toReversed().map((path) => [basename(path), path] as const),
    ...project.modules.map(({ name, realPath }) => [name, join(root, realPath)] as const),
  ]);
  for (const [name, target] of targets) await symlink(target, join(addons, name));
  return folder;
}
