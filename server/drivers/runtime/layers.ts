import type { Readable } from "node:stream";
import { pack } from "tar-stream";
import { type Log, Tail } from "../../support/lines.ts";
import { redact } from "../../support/redact.ts";
import type { RunConfig } from "../registry/manifest.ts";
import type { ExecResult } from "./containers.ts";
import type { BuildFile, ImageDefaults, Layer, LayerResult } from "./images.ts";

const MAX_OUTPUT = 64 * 1024;
/** A wheel is a zip, which cannot hold a time before 1980. */
const FILE_TIME = new Date("2001-01-01");

/** The archive has no folder entries, so that the image's folders keep their modes. */
export function archiveOf(files: BuildFile[]): Readable {
  const archive = pack();
  for (const { path, content } of files) archive.entry({ name: path, mode: 0o644, mtime: FILE_TIME }, content);
  archive.finalize();
  return archive as unknown as Readable;
}

/** The defaults as an image's configuration has them. */
export function configOf({ command, user, ports, volumes, labels }: ImageDefaults, base: RunConfig = {}): RunConfig {
  const setOf = (keys: string[]): object => Object.fromEntries(keys.map((key) => [key, {}]));
  return {
    Cmd: command,
    User: user,
    ExposedPorts: { ...base.ExposedPorts, ...setOf(ports.map((port) => `${port}/tcp`)) },
    Volumes: { ...base.Volumes, ...setOf(volumes) },
    Labels: { ...base.Labels, ...labels },
  };
}

/** Keeps passwords out of what the command prints. */
export async function runLayerCommand(
  { command, log }: Layer,
  exec: (command: string[], log: Log) => Promise<ExecResult>,
): Promise<LayerResult> {
  const output = new Tail(MAX_OUTPUT);
  const { exitCode } = await exec(command, (line) => {
    output.add(`${redact(line)}\n`);
    log(redact(line));
  });
  return { exitCode, output: String(output) };
}
