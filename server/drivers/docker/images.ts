import type Docker from "dockerode";
import type { Containers } from "../runtime/containers.ts";
import type { Images } from "../runtime/images.ts";
import { type EngineClient, NOT_FOUND } from "./connection.ts";
import { deriveImage } from "./derive.ts";
import { followProgress } from "./progress.ts";
import { pullImage } from "./pull.ts";

export function dockerImages(engine: EngineClient, containers: Containers): Images {
  const listOwned = (docker: Docker): Promise<Docker.ImageInfo[]> => docker.listImages({ filters: engine.ownedFilter });
  return {
    idOf: async (reference) => (await engine.call((docker) => docker.getImage(reference).inspect(), [NOT_FOUND]))?.Id,
    volumesOf: async (reference) =>
      Object.keys((await engine.call((docker) => docker.getImage(reference).inspect())).Config?.Volumes ?? {}),
    pull: (reference, log, platform) => pullImage(engine, reference, log, platform),
    import: (reference, rootfs) =>
      engine.call(async (docker) =>
        followProgress(await docker.importImage(rootfs, { repo: reference }), () => undefined),
      ),
    derive: (name, layer) => deriveImage(engine, containers, name, layer),
    async tag(reference, name) {
      await engine.call((docker) => docker.getImage(reference).tag({ repo: name }));
    },
    async remove(reference) {
      await engine.call((docker) => docker.getImage(reference).remove(), [NOT_FOUND]);
    },
    unused: () =>
      engine.call(async (docker) => {
        const used = (await docker.listContainers({ all: true })).map(({ ImageID }) => ImageID);
        const unused = (await listOwned(docker)).filter(({ Id }) => !used.includes(Id));
        return Promise.all(
          unused.map(async ({ Id, RepoTags }) => ({
            reference: RepoTags?.[0] ?? Id,
            bytes: await ownBytes(docker, Id),
          })),
        );
      }),
    removeOwned: () =>
      engine.call(async (docker) => {
        for (const { Id } of await listOwned(docker)) await docker.getImage(Id).remove({ force: true });
      }),
  };
}

/** Adds up the layers above the image's base, which is the next layer down that has a tag. */
async function ownBytes(docker: Docker, id: string): Promise<number> {
  const layers: { Size: number; Tags: string[] | null }[] = await docker.getImage(id).history();
  const base = layers.findIndex(({ Tags }, at) => at > 0 && Tags?.length);
  return layers.slice(0, base).reduce((sum, { Size }) => sum + Size, 0);
}
