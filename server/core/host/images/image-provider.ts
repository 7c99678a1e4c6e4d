import type { ImageSource } from "../../../drivers/home/settings.ts";
import { registryOf, withTag } from "../../../drivers/registry/login.ts";
import type { Images } from "../../../drivers/runtime/images.ts";
import { PullError, type PullReason } from "../../../drivers/runtime/pull-error.ts";
import { Locks } from "../../../support/async.ts";
import { ImageError, messageOf, UsageError } from "../../../support/errors.ts";
import { hasProgram } from "../../../support/system.ts";
import type { Job } from "../../jobs/job.ts";
import { buildFromDebian, debianBase, debianImageFor } from "./debian-images.ts";
import { explainFailedPull } from "./pull-advice.ts";

const REFERENCE = /^[a-zA-Z0-9][\w.-]*(:\d+)?(\/[a-z0-9][a-z0-9._-]*)*(:\w[\w.-]{0,127})?(@sha256:[0-9a-f]{64})?$/;
// The images that have a fallback are public, so only something on the way can deny them or fail to find them.
const BLOCKED: PullReason[] = ["unreachable", "certificate", "denied", "missing"];

export function isImageName(reference: string): boolean {
  return REFERENCE.test(reference) && !/[A-Z]/.test(reference.replace(/:[^/]*$/, ""));
}

/** Gets images onto the engine from the source that the settings select. */
export class ImageProvider {
  private readonly locks = new Locks();

  constructor(
    private readonly images: Images,
    private readonly source: ImageSource,
    private readonly getBuildTools: (job: Job) => Promise<void> = async () => undefined,
  ) {}

  /** The name under which the engine has the image or its Debian fallback now. It pulls and builds nothing. */
  async find(reference: string): Promise<string | undefined> {
    const fallback = debianImageFor(reference) ?? reference;
    const names = { auto: [reference, fallback], registry: [reference], debian: [fallback] }[this.source];
    for (const name of names) if (await this.images.idOf(name)) return name;
    return undefined;
  }

  /** For helper containers, which work as well in a fallback and should not wait for a pull. */
  async findOrEnsure(reference: string, job: Job): Promise<string> {
    return (await this.find(reference)) ?? this.ensure(reference, job);
  }

  /**
   * Returns the name under which the engine has the image. With the source `auto`, a Debian fallback serves only while
   * the registry is out of reach, and each call tries the pull again.
   */
  async ensure(reference: string, job: Job): Promise<string> {
    if (!isImageName(reference))
      throw new UsageError(`"${reference}" is not an image name. Write one such as odoo:19.0.`);
    const fallback = debianImageFor(reference);
    if (fallback && (this.source === "debian" || fallback === reference)) return this.fromDebian(fallback, job);
    return this.locks.hold(reference, async () => {
      if (await this.images.idOf(reference)) return reference;
      try {
        await this.pull(reference, job);
        return reference;
      } catch (error) {
        if (!(error instanceof PullError)) throw error;
        return this.afterFailedPull(reference, error, job);
      }
    });
  }

  /** For an image that data depends on, so that no fallback may take its place. */
  async ensureExactly(name: string, job: Job): Promise<string> {
    if (debianImageFor(name) === name) return this.fromDebian(name, job);
    if (await this.images.idOf(name)) return name;
    await this.pull(name, job).catch((error: unknown) => {
      throw error instanceof PullError ? new ImageError(explainFailedPull(name, error)) : error;
    });
    return name;
  }

  private async pull(reference: string, job: Job): Promise<void> {
    if (this.source === "debian" && !registryOf(reference)) {
      throw new ImageError(
        `The image ${reference} is not on this engine, and BRANCHYARD_IMAGES=debian builds only odoo:19.0 and odoo:14.0. ` +
          `Run \`docker pull ${reference}\`, or name an image that is here.`,
      );
    }
    // The engine pulls every tag of a name that has none.
    const tagged = withTag(reference);
    await job.step(`Pull ${reference}`, () =>
      this.images.pull(tagged, job.log).catch(async (error: unknown) => {
        if (!(error instanceof PullError) || error.reason !== "platform") throw error;
        // The official images of Odoo 15 and older exist for amd64 alone.
        await this.images.pull(tagged, job.log, "linux/amd64");
        job.warn(
          `${reference} is not built for this machine's processor. Its amd64 version runs emulated, which is slower.`,
        );
      }),
    );
  }

  /** Templates and PostgreSQL keep the image that they start with, so a failure that may pass selects no fallback. */
  private async afterFailedPull(reference: string, error: PullError, job: Job): Promise<string> {
    const explanation = explainFailedPull(reference, error);
    const fallback = this.source === "auto" ? debianImageFor(reference) : undefined;
    if (!fallback) throw new ImageError(explanation);
    if (!BLOCKED.includes(error.reason)) {
      const available = (await this.images.idOf(fallback)) || hasProgram("apt-get");
      const other = available
        ? "\nTo use an image built from Debian's packages instead, set BRANCHYARD_IMAGES=debian."
        : "";
      throw new ImageError(explanation + other);
    }
    job.log(explanation);
    await this.fromDebian(fallback, job).catch((cause: unknown) => {
      const build = hasProgram("apt-get") ? `\n${messageOf(cause)}` : "";
      throw new ImageError(explanation + build, { cause });
    });
    job.warn(`${fallback} is used in place of ${reference}, whose registry cannot be reached: ${error.message}`);
    return fallback;
  }

  private fromDebian(name: string, job: Job): Promise<string> {
    return this.locks.hold(name, async () => {
      if (await this.images.idOf(name)) return name;
      const base = debianBase(name);
      if (!base && !hasProgram("apt-get")) {
        throw new ImageError(
          `${name} is built from Debian's packages, and this machine has no apt. Set BRANCHYARD_IMAGES=registry to pull the official images.`,
        );
      }
      await (base ? this.fromDebian(base, job) : this.getBuildTools(job));
      const title = `Build ${name} from Debian's packages${base ? "" : " (about 5 minutes, once)"}`;
      await job.step(title, () => buildFromDebian(this.images, name, job.log));
      return name;
    });
  }
}
