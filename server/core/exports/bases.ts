import { CONF } from "../../drivers/odoo/paths.ts";
import { repositoryOf } from "../../drivers/registry/login.ts";
import type { Images } from "../../drivers/runtime/images.ts";
import { ForbiddenError, ImageError } from "../../support/errors.ts";
import type { EnvironmentRecord } from "../environments/state/record.ts";
import { debianImageFor } from "../host/images/debian-images.ts";
import type { OdooImage, OdooImages } from "../host/images/odoo-images.ts";
import type { Job } from "../jobs/job.ts";
import type { ExportLock } from "./lock.ts";
import { PROJECT } from "./paths.ts";
import { EXPORT_LABEL } from "./tags.ts";

export interface Base {
  image: OdooImage;
  locked: ExportLock["base"];
}

/** Finds the image that an export starts from. */
export class ExportBases {
  constructor(
    private readonly images: Images,
    private readonly odooImages: OdooImages,
  ) {}

  /** The image that an environment last started from, even if its tag has moved since. */
  async served({ name: environment, release, baseImageId }: EnvironmentRecord, job: Job): Promise<Base> {
    const tagged = await this.odooImages.ensure(release.image, job);
    const hasMoved = baseImageId !== undefined && baseImageId !== tagged.id;
    const image = (hasMoved && (await this.odooImages.findUsed(tagged.name, baseImageId))) || tagged;
    const { name, id } = image;
    if (hasMoved) {
      const outcome =
        id === baseImageId ? "The export has the one that it ran" : "That is gone, so the export has the new one";
      job.warn(`${name} is no longer the image that "${environment}" started from. ${outcome}.`);
    }
    const { digest, architecture } = await this.check(image);
    // The containerd store gives a digest to images that were never in a registry.
    const locked = { name, digest: debianImageFor(name) === name ? null : (digest ?? null), id, architecture };
    if (!locked.digest)
      job.warn(
        `The base ${name} has no registry digest, so the lock records its image id. The lock works only where that very image is.`,
      );
    return { image, locked };
  }

  /** `current` is the environment's image. A lock leads others than the owner only to that, or to what the team ran. */
  async locked(locked: ExportLock["base"], current: string, isOwner: boolean, job: Job): Promise<Base> {
    const { name, digest, id } = locked;
    let image = await this.odooImages.findUsed(name, id);
    if (!image && digest) {
      if (!isOwner && repositoryOf(digest) !== repositoryOf(current))
        throw new ForbiddenError(
          `The lock's base is ${digest}, but this environment runs ${current}. Use an environment with that image.`,
        );
      image = await this.odooImages.ensure(digest, job);
    }
    if (!image && isOwner && (await this.images.idOf(id))) image = await this.odooImages.ensure(id, job);
    if (!image)
      throw new ImageError(
        `The lock's base ${name} (${id}) has no registry digest, and is not among this team's images. ` +
          "Bring it here with `docker save` and `docker load`, or export without the lock.",
      );
    const { architecture } = await this.check(image);
    if (architecture !== locked.architecture)
      throw new ImageError(
        `The lock is for ${locked.architecture}, and its base here is for ${architecture}. Export without the lock.`,
      );
    return { image, locked };
  }

  private async check({ name, id }: OdooImage): Promise<{ digest?: string; architecture: string }> {
    const details = await this.images.inspect(id, name);
    if (!details) throw new ImageError(`${name} was removed just now. Try again.`);
    if (details.labels[EXPORT_LABEL])
      throw new ImageError(`${name} is an export itself, and holds its own code. Use the image that it was built on.`);
    const hiding = (await this.images.volumesOf(id)).find((volume) =>
      [`${PROJECT}/`, CONF].some((path) => path.startsWith(volume.replace(/\/*$/, "/"))),
    );
    if (hiding)
      throw new ImageError(`${name} has a volume at ${hiding}, where an export cannot add files. Use another image.`);
    return details;
  }
}
