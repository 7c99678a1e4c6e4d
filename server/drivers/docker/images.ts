import type Docker from "dockerode";
import { repositoryOf } from "../registry/login.ts";
import type { Containers } from "../runtime/containers.ts";
import type { ImageDetails, Images } from "../runtime/images.ts";
import { type EngineClient, NOT_FOUND } from "./connection.ts";
import { deriveImage } from "./derive.ts";
import { followProgress } from "./progress.ts";
import { pullImage } from "./pull.ts";
import { pushImage } from "./push.ts";

export function dockerImages(engine: EngineClient, containers: Containers): Images {
  const listOwned = (docker: Docker): Promise<Docker.ImageInfo[]> => docker.listImages({ filters: engine.ownedFilter });
  return {
    idOf: async (reference) => (await engine.call((docker) => docker.getImage(reference).inspect(), [NOT_FOUND]))?.Id,
    inspect: (reference, name = reference) => inspect(engine, reference, name),
    volumesOf: async (reference) =>
      Object.keys((await engine.call((docker) => docker.getImage(reference).inspect())).Config?.Volumes ?? {}),
    pull: (reference, log, platform) => pullImage(engine, reference, log, platform),
    push: (reference, log) => pushImage(engine, reference, log),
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
        // By name, an image that an exported one is built on only loses that name. By id, the engine would refuse.
        for (const image of await listOwned(docker))
          for (const name of namesOf(image))
            await engine.call(() => docker.getImage(name).remove({ force: true }), [NOT_FOUND]);
      }),
  };
}

function namesOf({ Id, RepoTags }: Docker.ImageInfo): string[] {
  const tags = RepoTags?.filter((tag) => !tag.startsWith("<none>")) ?? [];
  return tags.length > 0 ? tags : [Id];
}

async function inspect(engine: EngineClient, reference: string, name: string): Promise<ImageDetails | undefined> {
  const image = await engine.call((docker) => docker.getImage(reference).inspect(), [NOT_FOUND]);
  if (!image) return undefined;
  return {
    id: image.Id,
    digest: image.RepoDigests?.find((each) => repositoryOf(each) === repositoryOf(name)),
    address: reference,
    architecture: image.Architecture,
    labels: image.Config?.Labels ?? {},
  };
}

/** Adds up the layers above the image's base, which is the next layer down that has a tag. */
async function ownBytes(docker: Docker, id: string): Promise<number> {
  const layers: { Size: number; Tags: string[] | null }[] = await docker.getImage(id).history();
  const base = layers.findIndex(({ Tags }, at) => at > 0 && Tags?.length);
  return layers.slice(0, base).reduce((sum, { Size }) => sum + Size, 0);
}
