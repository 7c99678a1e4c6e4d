import type { Readable } from "node:stream";
import type { Log } from "../../support/lines.ts";
import type { Containers, Images, Layer, LayerResult } from "../runtime/runtime.ts";
import type { Connection } from "./connection.ts";
import { deriveImage } from "./derive.ts";
import { followProgress } from "./progress.ts";
import { pullImage } from "./pull.ts";

export class DockerImages implements Images {
  constructor(
    private readonly engine: Connection,
    private readonly containers: Containers,
  ) {}

  async idOf(reference: string): Promise<string | undefined> {
    return (await this.engine.call((docker) => docker.getImage(reference).inspect(), [404]))?.Id;
  }

  pull(reference: string, log: Log, platform?: string): Promise<void> {
    return pullImage(this.engine, reference, log, platform);
  }

  async import(reference: string, rootfs: Readable): Promise<void> {
    await this.engine.call(async (docker) =>
      followProgress(await docker.importImage(rootfs, { repo: reference }), () => undefined),
    );
  }

  derive(name: string, layer: Layer): Promise<LayerResult> {
    return deriveImage(this.engine, this.containers, name, layer);
  }

  async tag(reference: string, name: string): Promise<void> {
    await this.engine.call((docker) => docker.getImage(reference).tag({ repo: name }));
  }

  async remove(reference: string): Promise<void> {
    await this.engine.call((docker) => docker.getImage(reference).remove(), [404]);
  }

  unused(): Promise<{ reference: string; bytes: number }[]> {
    return this.engine.call(async (docker) => {
      const used = (await docker.listContainers({ all: true })).map(({ ImageID }) => ImageID);
      const spare = (await docker.listImages({ filters: this.engine.ownedFilter })).filter(
        ({ Id }) => !used.includes(Id),
      );
      return Promise.all(
        spare.map(async ({ Id, RepoTags }) => {
          const layers: { Size: number; Tags: string[] | null }[] = await docker.getImage(Id).history();
          const own = layers.slice(
            0,
            layers.findIndex(({ Tags }, at) => at > 0 && Tags?.length),
          );
          return { reference: RepoTags?.[0] ?? Id, bytes: own.reduce((sum, { Size }) => sum + Size, 0) };
        }),
      );
    });
  }

  async removeOwned(): Promise<void> {
    await this.engine.call(async (docker) => {
      for (const { Id } of await docker.listImages({ filters: this.engine.ownedFilter })) {
        await docker.getImage(Id).remove({ force: true });
      }
    });
  }
}
