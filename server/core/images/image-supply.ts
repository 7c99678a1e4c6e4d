import type { Images } from "../../drivers/docker/runtime.ts";
import type { ImageSource } from "../../drivers/home/settings.ts";
import { Locks } from "../../support/async.ts";
import { BranchyardError, hasCode, messageOf } from "../../support/errors.ts";
import type { Job } from "../jobs/job.ts";
import { buildFromDebian, debianBase, debianStandIn } from "./debian-images.ts";

const REFERENCE = /^[a-zA-Z0-9][\w.-]*(:\d+)?(\/[a-z0-9][a-z0-9._-]*)*(:\w[\w.-]{0,127})?(@sha256:[0-9a-f]{64})?$/;
const NAMES_A_REGISTRY = /^([^/]*[.:][^/]*|localhost)\//;

/** Gets images onto the engine from the source that the settings select. */
export class ImageSupply {
  private readonly locks = new Locks();

  constructor(
    private readonly images: Images,
    private readonly source: ImageSource,
    private readonly getBuildTools: (job: Job) => Promise<void> = async () => undefined,
  ) {}

  /** Returns the name under which the engine has the image, or its Debian stand-in. */
  async ensure(reference: string, job: Job): Promise<string> {
    if (!REFERENCE.test(reference) || /[A-Z]/.test(reference.replace(/:[^/]*$/, ""))) {
      throw new BranchyardError("UsageError", `"${reference}" is not an image name. Write one such as odoo:19.0.`);
    }
    const standIn = debianStandIn(reference);
    if (standIn && (this.source === "debian" || standIn === reference)) return this.fromDebian(standIn, job);
    return this.locks.hold(reference, async () => {
      if (await this.images.idOf(reference)) return reference;
      const fallback = this.source === "auto" ? standIn : undefined;
      if (fallback && (await this.images.idOf(fallback))) return fallback;
      try {
        return await this.pull(reference, job);
      } catch (error) {
        if (!fallback || !hasCode(error, "ImageError")) throw error;
        job.log(messageOf(error));
        return this.fromDebian(fallback, job);
      }
    });
  }

  private async pull(reference: string, job: Job): Promise<string> {
    if (this.source === "debian" && !NAMES_A_REGISTRY.test(reference)) {
      throw new BranchyardError(
        "ImageError",
        `The image ${reference} is not on this engine, and BRANCHYARD_IMAGES=debian builds only odoo:19.0 and odoo:14.0. ` +
          `Use one of those, or run \`docker pull ${reference}\`.`,
      );
    }
    // The engine pulls every tag of a name that has none.
    const tagged = /[:@][^/]*$/.test(reference) ? reference : `${reference}:latest`;
    await job
      .step(`Pull ${reference}`, () => this.images.pull(tagged, job.log))
      .catch((error: unknown) => {
        if (!hasCode(error, "ImageError")) throw error;
        const advice = `Check the name; for a private image, run \`docker pull ${reference}\` first.`;
        throw new BranchyardError(
          "ImageError",
          `The image ${reference} cannot be pulled: ${messageOf(error)}\n${advice}`,
        );
      });
    return reference;
  }

  private fromDebian(name: string, job: Job): Promise<string> {
    return this.locks.hold(name, async () => {
      if (await this.images.idOf(name)) return name;
      const base = debianBase(name);
      await (base ? this.fromDebian(base, job) : this.getBuildTools(job));
      const title = `Build ${name} from Debian's packages${base ? "" : " (about 5 minutes, once)"}`;
      await job.step(title, () => buildFromDebian(this.images, name, job.log));
      return name;
    });
  }
}
