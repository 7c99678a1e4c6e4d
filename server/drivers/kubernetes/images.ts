import { createHash } from "node:crypto";
import { pipeline, type Readable } from "node:stream";
import { createGzip } from "node:zlib";
import { ImageError, messageOf } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import type { Log } from "../../support/lines.ts";
import { repositoryOf } from "../registry/login.ts";
import { type Descriptor, type ImageConfig, type Manifest, MEDIA_TYPES, ociType } from "../registry/manifest.ts";
import { Repository } from "../registry/repository.ts";
import type { ImageDetails, Images, Layer, LayerResult } from "../runtime/images.ts";
import { configOf } from "../runtime/layers.ts";
import type { ResolvedImage } from "./manifests.ts";

const NAME = "org.opencontainers.image.ref.name";
/** What the image was copied from. The copy has a digest of its own. */
const SOURCE = "branchyard.source";
const OWNER = "branchyard.installation";

interface Deps {
  /** The repository's address. */
  registry: string;
  architecture: string;
  installation: string;
  /** Runs the layer's command, and passes what it changed to `save` as a tar archive if it succeeds. */
  build(layer: Layer, save: (changes: AsyncIterable<Buffer>) => Promise<void>): Promise<LayerResult>;
  /** What running and stopped groups have as their images. */
  referencesInUse(): Promise<string[]>;
}

interface Image {
  id: string;
  manifest: Manifest;
  config: ImageConfig;
}

/**
 * One repository of a registry takes the place of an engine's images. A name is a tag in it, and pulling copies an image
 * there. So every node runs the very same image, and layers can be added with no builder.
 */
export class RegistryImages implements Images {
  private readonly repository: Repository;
  private readonly known = new Map<string, Image>();

  constructor(private readonly deps: Deps) {
    this.repository = Repository.at(deps.registry);
  }

  async idOf(reference: string): Promise<string | undefined> {
    return (await this.find(reference))?.id;
  }

  async inspect(reference: string): Promise<ImageDetails | undefined> {
    const image = await this.find(reference);
    if (!image) return undefined;
    const { id, manifest, config } = image;
    return {
      id,
      digest: manifest.annotations?.[SOURCE],
      address: `${this.repository.name}@${id}`,
      architecture: config.architecture ?? this.deps.architecture,
      labels: config.config?.Labels ?? {},
    };
  }

  async resolve(reference: string): Promise<ResolvedImage> {
    const { id, config } = await this.require(reference);
    return { reference: `${this.repository.name}@${id}`, user: config.config?.User ?? "" };
  }

  async volumesOf(reference: string): Promise<string[]> {
    return Object.keys((await this.require(reference)).config.config?.Volumes ?? {});
  }

  async pull(reference: string, log: Log): Promise<void> {
    const { repository: source, version } = this.repository.locate(reference);
    try {
      const id = (await source.manifest(version))?.id ?? version;
      const manifest = await source.manifestFor(id, this.deps.architecture);
      for (const blob of [manifest.config, ...manifest.layers]) {
        await this.repository.copyBlob(blob, source);
        log(`Copied ${blob.digest.slice(7, 19)}`);
      }
      const [config, ...layers] = [manifest.config, ...manifest.layers].map((blob) => ({
        ...blob,
        mediaType: ociType(blob),
      }));
      const annotations = { [SOURCE]: `${repositoryOf(reference)}@${id}` };
      await this.save(reference, { config: config ?? manifest.config, layers }, annotations);
    } catch (cause) {
      throw new ImageError(`The image ${reference} cannot be copied to ${this.repository.name}: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  async push(reference: string, log: Log): Promise<string> {
    const { config, layers } = (await this.require(reference)).manifest;
    const { repository: target, version } = this.repository.locate(reference);
    try {
      if (target.name === this.repository.name)
        throw new ImageError("Branchyard keeps its own images there. Name another repository.");
      for (const blob of [config, ...layers]) {
        await target.copyBlob(blob, this.repository);
        log(`Copied ${blob.digest.slice(7, 19)}`);
      }
      return await target.putManifest(version, { schemaVersion: 2, mediaType: MEDIA_TYPES.manifest, config, layers });
    } catch (cause) {
      throw new ImageError(`${reference} cannot be pushed: ${messageOf(cause)}`, { cause });
    }
  }

  async import(reference: string, rootfs: Readable): Promise<void> {
    const config = { architecture: this.deps.architecture, os: "linux", rootfs: { type: "layers", diff_ids: [] } };
    await this.append(reference, { layers: [], config }, rootfs);
  }

  async derive(name: string, layer: Layer): Promise<LayerResult> {
    const { manifest, config: base } = await this.require(layer.base);
    const kept =
      base.config?.Env?.filter((variable) => !Object.hasOwn(layer.env, variable.split("=", 1)[0] ?? "")) ?? [];
    const config = {
      ...base.config,
      Env: [...kept, ...Object.entries(layer.env).map(([key, value]) => `${key}=${value}`)],
      Entrypoint: layer.entrypoint ?? base.config?.Entrypoint,
      StopSignal: layer.stopSignal ?? base.config?.StopSignal,
      ...(layer.defaults && configOf(layer.defaults, base.config)),
    };
    const owner = layer.shared ? undefined : this.deps.installation;
    return this.deps.build(layer, (changes) =>
      this.append(name, { ...manifest, config: { ...base, config } }, changes, owner),
    );
  }

  async tag(reference: string, name: string): Promise<void> {
    await this.save(name, (await this.require(reference)).manifest);
  }

  /** The registry frees the layers at its next garbage collection. */
  async remove(reference: string): Promise<void> {
    const image = await this.find(reference);
    if (image) await this.repository.deleteManifest(image.id);
    for (const [name, { id }] of this.known) if (id === image?.id) this.known.delete(name);
  }

  async unused(): Promise<{ reference: string; bytes: number }[]> {
    const used = await this.deps.referencesInUse();
    return (await this.owned())
      .filter(({ id }) => !used.some((reference) => reference.endsWith(id)))
      .map(({ id, manifest }) => ({
        reference: manifest.annotations?.[NAME] ?? id,
        bytes: manifest.layers.at(-1)?.size ?? 0,
      }));
  }

  async removeOwned(): Promise<void> {
    for (const { id } of await this.owned()) await this.remove(id);
  }

  private async owned(): Promise<Image[]> {
    const { installation } = this.deps;
    const images: Image[] = [];
    for (const tag of (await this.repository.tags()).filter((each) => each.includes(installation))) {
      const image = await this.load(tag);
      if (image?.manifest.annotations?.[OWNER] === installation) images.push(image);
    }
    return images;
  }

  private find(reference: string): Promise<Image | undefined> {
    return this.load(reference.startsWith("sha256:") ? reference : tagOf(reference));
  }

  private async require(reference: string): Promise<Image> {
    const image = await this.find(reference);
    if (!image) throw new ImageError(`${reference} is not in ${this.repository.name}. Run \`branchyard setup\`.`);
    return image;
  }

  private async load(version: string): Promise<Image | undefined> {
    const known = this.known.get(version);
    if (known) return known;
    const found = await this.repository.manifest<Manifest>(version);
    if (!found) return undefined;
    const image = { ...found, config: await this.repository.json<ImageConfig>(found.manifest.config) };
    this.known.set(version, image);
    return image;
  }

  private async append(
    name: string,
    { layers, config }: { layers: Descriptor[]; config: ImageConfig },
    changes: AsyncIterable<Buffer>,
    owner?: string,
  ): Promise<void> {
    const hash = createHash("sha256");
    async function* hashed(): AsyncGenerator<Buffer> {
      for await (const chunk of changes) {
        hash.update(chunk);
        yield chunk;
      }
    }
    // A failure reaches the upload through the stream.
    const compressed = pipeline(hashed(), createGzip({ level: 1 }), () => undefined);
    const layer = await this.repository.upload(compressed, MEDIA_TYPES.layer);
    const rootfs = { ...config.rootfs, diff_ids: [...config.rootfs.diff_ids, `sha256:${hash.digest("hex")}`] };
    const history = config.history && [...config.history, { created_by: "Branchyard" }];
    const content = Buffer.from(JSON.stringify({ ...config, rootfs, history }));
    await this.save(
      name,
      { config: await this.repository.upload([content], MEDIA_TYPES.config), layers: [...layers, layer] },
      owner ? { [OWNER]: owner } : {},
    );
  }

  /** The name goes into the manifest, as a registry deletes all the tags of one manifest together. */
  private async save(
    name: string,
    { config, layers }: Pick<Manifest, "config" | "layers">,
    more: Record<string, string> = {},
  ): Promise<void> {
    const annotations = { [NAME]: name, ...more };
    await this.repository.putManifest(tagOf(name), {
      schemaVersion: 2,
      mediaType: MEDIA_TYPES.manifest,
      config,
      layers,
      annotations,
    });
    this.known.delete(tagOf(name));
  }
}

function tagOf(reference: string): string {
  const name = reference.replace(/:latest$/, "");
  return `${name.replace(/[^\w.-]+/g, "-").slice(0, 110)}-${digest(name, 12)}`;
}
