import type { Catcher } from "../../../drivers/helper/catcher.ts";
import { hasCode, messageOf } from "../../../support/errors.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import type { HelperImage } from "../../host/images/helper-image.ts";
import { Job } from "../../jobs/job.ts";

const RETRY_MS = 10 * MINUTE_MS;

/** Starts a team's catcher when it is first needed. */
export class CatcherProvider {
  private failure: { message: string; until: number } | undefined;
  /** Until this service has started it, the container may be that of another version of Branchyard. */
  private isCurrent = false;

  constructor(
    readonly catcher: Catcher,
    private readonly helperImage: HelperImage,
    private readonly network: () => { name: string; hosts: Record<string, string> },
  ) {}

  async start(job: Job): Promise<void> {
    await this.catcher.start(await this.helperImage.ensure(job), this.network());
    this.failure = undefined;
    this.isCurrent = true;
  }

  /** An open environment runs without the catcher too, as on a machine that is offline. Sending mail then fails. */
  async tryToStart(job: Job): Promise<void> {
    // apt takes long to fail, so it is not tried at every start.
    if (!this.failure || Date.now() > this.failure.until || (await this.helperImage.findPackages())) {
      await this.start(job).catch((error: unknown) => {
        if (!hasCode(error, "DependencyError") && !hasCode(error, "UnavailableError")) throw error;
        this.failure = { message: messageOf(error), until: Date.now() + RETRY_MS };
      });
    }
    if (this.failure)
      job.warn(`Mail is neither sent nor caught, as the catcher did not start. ${this.failure.message}`);
  }

  /** Returns the catcher, running, unless it holds nothing. */
  async ifUsed(): Promise<Catcher | undefined> {
    if (this.isCurrent && (await this.catcher.isRunning())) return this.catcher;
    if (!(await this.catcher.hasData())) return undefined;
    await this.start(new Job());
    return this.catcher;
  }
}
