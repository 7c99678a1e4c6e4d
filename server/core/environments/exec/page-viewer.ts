import { readFile } from "node:fs/promises";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import type { Settings } from "../../../drivers/home/settings.ts";
import type { Containers } from "../../../drivers/runtime/containers.ts";
import { PORTS } from "../../../support/container-ports.ts";
import { OdooError } from "../../../support/errors.ts";
import { packagePath } from "../../../support/package.ts";
import { LOOPBACK } from "../../../support/ports.ts";
import { lastLines } from "../../../support/text.ts";
import type { OdooImages } from "../../host/images/odoo-images.ts";
import { openSession } from "../../instances/odoo-session.ts";
import type { Job } from "../../jobs/job.ts";
import type { ReadinessGate } from "../lifecycle/readiness-gate.ts";
import type { EnvironmentStore } from "../state/environment-store.ts";
import { type Screenshot, saveScreenshot } from "./screenshots.ts";

interface PageRequest {
  path: string;
  /** Without a user, the page is opened signed out. */
  user: string | undefined;
  width: number;
  height: number;
}

interface Page {
  title: string;
  /** Where the browser ended up. */
  path: string;
  status: number | null;
  /** The text of each dialog that is open, such as an access error. */
  dialogs: string[];
  /** The page's calls that Odoo answered with an error. */
  failed_calls: string[];
  console_errors: string[];
}

export interface PageView extends Page {
  login: string | null;
  screenshot: Screenshot;
}

interface Deps {
  environments: EnvironmentStore;
  gate: ReadinessGate;
  images: OdooImages;
  containers: Containers;
  settings: Settings;
}

/** Opens pages in a browser that shares an environment's network, so Odoo need not restart and a seal holds for it. */
export class PageViewer {
  constructor(private readonly deps: Deps) {}

  async view(name: string, { user, ...request }: PageRequest, job: Job): Promise<PageView> {
    const { environments, gate, images, containers, settings } = this.deps;
    const base = await images.ensure((await environments.requireBuilt(name)).record.release.image, job);
    const image = await images.testTools.ensure(base, ["browser"], job);
    const script = await readFile(packagePath("assets", "image", "take_screenshot.py"), "utf8");
    return gate.withOdoo(name, job, async ({ instance }) => {
      const signedIn = user === undefined ? undefined : await openSession(instance, user);
      const input = { ...request, origin: `http://${LOOPBACK}:${PORTS.http}`, session: signedIn?.session ?? null };
      const output = containers.pipe(
        {
          image: image.name,
          command: ["python3", "-c", script],
          user: "odoo",
          joins: instance.record.container,
          memoryMb: settings.memory_limit_mb,
        },
        {
          input: Readable.from([Buffer.from(`${JSON.stringify(input)}\n`)]),
          explain: (stderr) => new OdooError(`${lastLines(stderr, 1)} Check the path, and look at Odoo's log.`),
        },
      );
      const answer = await job.step(`Open ${request.path}`, () => json(output));
      const { png, is_complete, ...page } = answer as Page & { png: string; is_complete: boolean };
      if (!is_complete) job.warn("The page was still loading when the screenshot was taken.");
      const screenshot = await saveScreenshot(instance, Buffer.from(png, "base64"));
      return { ...page, login: signedIn?.login ?? null, screenshot };
    });
  }
}
