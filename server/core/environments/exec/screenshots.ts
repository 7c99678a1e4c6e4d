import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ignoreMissing, NotFoundError } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";
import { timestamp } from "../../../support/time.ts";
import type { Instance } from "../../instances/instance.ts";

const KEPT = 100;

export interface Screenshot {
  name: string;
  /** The file on the service's machine. */
  path: string;
}

const folderOf = ({ directory }: Instance): string => join(directory, "screenshots");

export async function saveScreenshot(instance: Instance, png: Buffer): Promise<Screenshot> {
  const folder = folderOf(instance);
  const name = `${timestamp()}-${randomId()}.png`;
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, name), png);
  for (const old of (await readdir(folder)).sort().slice(0, -KEPT)) await rm(join(folder, old), { force: true });
  return { name, path: join(folder, name) };
}

export async function readScreenshot(instance: Instance, name: string): Promise<Buffer> {
  const png = /^[\w-]+\.png$/.test(name) && (await readFile(join(folderOf(instance), name)).catch(ignoreMissing));
  if (png) return png;
  throw new NotFoundError(
    `There is no screenshot "${name}". An environment keeps its newest ${KEPT}, so take it again.`,
  );
}
