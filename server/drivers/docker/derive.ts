import { Readable } from "node:stream";
import type Docker from "dockerode";
import { randomId } from "../../support/ids.ts";
import { proxyVariables } from "../registry/docker-config.ts";
import type { ContainerSummary, Containers } from "../runtime/containers.ts";
import type { Layer, LayerResult } from "../runtime/images.ts";
import { archiveOf, configOf, runLayerCommand } from "../runtime/layers.ts";
import type { EngineClient } from "./connection.ts";
import { envList } from "./create-options.ts";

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
  layer: Layer,
): Promise<LayerResult> {
  const { base, files, archive, env, entrypoint, stopSignal, defaults, shared } = layer;
  const name = `branchyard-${engine.installation}${THIS_SERVICE}${randomId()}`;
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
      if (archive) await unpack(container, archive);
    });
    // A commit keeps the container's user and variables, but not those of an exec.
    const options = { user: "0:0", env: { ...proxyVariables(engine.address), ...env } };
    const result = await runLayerCommand(layer, (command, log) => containers.exec(name, command, { ...options, log }));
    if (result.exitCode === 0) {
      const config = defaults && configOf(defaults);
      const disowned = shared && Object.fromEntries(Object.keys(engine.labels).map((label) => [label, ""]));
      await engine.call((docker) =>
        docker.getContainer(name).commit({
          _query: { container: name, repo: image, pause: false },
          // What is left out comes from the container, so only an empty value clears a setting.
          _body: {
            Entrypoint: entrypoint ?? Config.Entrypoint ?? [],
            Cmd: Config.Cmd ?? [],
            StopSignal: stopSignal,
            ...config,
            Labels: { ...config?.Labels, ...disowned },
          },
        }),
      );
    }
    return result;
  } finally {
    await containers.remove(name);
  }
}

/** Reports an archive's own failure, such as a cancelled job, which dockerode would pass off as the engine's. */
function unpack(container: Docker.Container, archive: AsyncIterable<Buffer>): Promise<unknown> {
  const stream = Readable.from(archive, { objectMode: false });
  return new Promise((resolve, reject) => {
    stream.on("error", reject);
    container.putArchive(stream, { path: "/" }).then(resolve, reject);
  });
}
