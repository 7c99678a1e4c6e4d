import type { Readable } from "node:stream";
import { pack } from "tar-stream";
import { randomId } from "../../support/ids.ts";
import { Tail } from "../../support/lines.ts";
import { redact } from "../../support/redact.ts";
import type { BuildFile, ContainerSummary, Containers, Layer, LayerResult } from "../runtime/runtime.ts";
import { proxyVariables } from "./client-config.ts";
import type { EngineClient } from "./connection.ts";
import { envList } from "./create-options.ts";

const MAX_OUTPUT = 64 * 1024;
// Builds are recognized by name, because a label would pass to the image and from there to all its containers.
const BUILD_NAME = /-once-build-/;
const THIS_SERVICE = `-once-build-${randomId()}-`;

export function isAbandonedBuild({ name }: ContainerSummary): boolean {
  return BUILD_NAME.test(name) && !name.includes(THIS_SERVICE);
}

/**
 * Builds with one container and one commit. The classic builder commits once per instruction, which is slow on the
 * containerd store.
 */
export async function deriveImage(
  engine: EngineClient,
  containers: Pick<Containers, "exec" | "remove">,
  image: string,
  { base, files, command, env, log, entrypoint, stopSignal, shared }: Layer,
): Promise<LayerResult> {
  const name = `branchyard-${engine.installation}${THIS_SERVICE}${randomId()}`;
  const output = new Tail(MAX_OUTPUT);
  try {
    const { Config } = await engine.call((docker) => docker.getImage(base).inspect());
    await engine.call(async (docker) => {
      const container = await docker.createContainer({
        name,
        Image: base,
        Entrypoint: ["sleep", "86400"],
        Cmd: [],
        Env: envList(env),
        Labels: engine.labels,
        HostConfig: { NetworkMode: "host" },
      });
      await container.start();
      if (files.length > 0) await container.putArchive(archiveOf(files), { path: "/" });
    });
    // A commit keeps the container's user and variables, but not those of an exec.
    const { exitCode } = await containers.exec(name, command, {
      user: "0:0",
      env: { ...proxyVariables(engine.address), ...env },
      log: (line) => {
        output.add(`${redact(line)}\n`);
        log(redact(line));
      },
    });
    if (exitCode === 0) {
      await engine.call((docker) =>
        docker.getContainer(name).commit({
          _query: { container: name, repo: image, pause: false },
          // What is left out comes from the container, so only an empty value clears a setting.
          _body: {
            Entrypoint: entrypoint ?? Config.Entrypoint ?? [],
            Cmd: Config.Cmd ?? [],
            StopSignal: stopSignal,
            Labels: shared ? Object.fromEntries(Object.keys(engine.labels).map((label) => [label, ""])) : {},
          },
        }),
      );
    }
    return { exitCode, output: String(output) };
  } finally {
    await containers.remove(name);
  }
}

/** The archive has no folder entries, so that the image's folders keep their modes. */
function archiveOf(files: BuildFile[]): Readable {
  const archive = pack();
  for (const { path, content } of files) archive.entry({ name: path, mode: 0o644, mtime: new Date(0) }, content);
  archive.finalize();
  return archive as unknown as Readable;
}
