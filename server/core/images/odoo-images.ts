import { readFile } from "node:fs/promises";
import type { Runtime } from "../../drivers/docker/runtime.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { Locks } from "../../support/async.ts";
import { BranchyardError, hasCode, messageOf } from "../../support/errors.ts";
import { Tail } from "../../support/lines.ts";
import { packagePath } from "../../support/package.ts";
import { lastLines } from "../../support/text.ts";
import type { Job } from "../jobs/job.ts";
import { type Dependencies, dependencyBuild, dependencyKey, explainFailedBuild } from "./dependencies.ts";
import type { ImageSupply } from "./image-supply.ts";

export interface ImageFacts {
  /** The Odoo user, as uid:gid. */
  owner: string;
  /** Such as "19.0". */
  series: string;
  addonsPath: string[];
  modules: string[];
}

export interface OdooImage extends ImageFacts {
  name: string;
  id: string;
}

/** Odoo images, what is in them, and the layers that repositories add to them. */
export class OdooImages {
  private readonly locks = new Locks();

  constructor(
    private readonly runtime: Pick<Runtime, "images" | "containers">,
    private readonly supply: ImageSupply,
    private readonly facts: Collection<ImageFacts>,
    private readonly prefix: string,
  ) {}

  async ensure(reference: string, job: Job): Promise<OdooImage> {
    const name = await this.supply.ensure(reference, job);
    const id = (await this.runtime.images.idOf(name)) ?? name;
    return { name, id, ...(await this.locks.hold(id, async () => (await this.facts.get(id)) ?? this.probe(name, id))) };
  }

  /** The image with the dependencies installed. It is named after their content, so each set is built once. */
  async withDependencies(base: OdooImage, dependencies: Dependencies, job: Job): Promise<string> {
    const files = dependencyBuild(base.id, dependencies);
    if (!files) return base.name;
    const name = `${this.prefix}-dependencies:${dependencyKey(base.id, dependencies)}`;
    await this.locks.hold(name, async () => {
      if (await this.runtime.images.idOf(name)) return;
      const output = new Tail(64 * 1024);
      const log = (line: string): void => {
        output.add(`${line}\n`);
        job.log(line);
      };
      await job
        .step("Install dependencies", () => this.runtime.images.build(name, files, { owned: true, log }))
        .catch((error: unknown) => {
          throw hasCode(error, "ImageError")
            ? explainFailedBuild(dependencies, messageOf(error), String(output))
            : error;
        });
    });
    return name;
  }

  private async probe(name: string, id: string): Promise<ImageFacts> {
    const script = await readFile(packagePath("assets", "container", "probe.py"), "utf8");
    const { exitCode, output } = await this.runtime.containers.runOnce({
      image: id,
      command: ["sh", "-c", 'python3 -c "$1"', "sh", script],
    });
    if (exitCode !== 0) {
      throw new BranchyardError(
        "ImageError",
        `${name} is not an Odoo image: it needs the user \`odoo\`, and a python3 that imports \`odoo\`. ` +
          `Use one built on odoo:<version>.\n${lastLines(output, 1)}`,
      );
    }
    const facts: ImageFacts = JSON.parse(lastLines(output, 1));
    await this.facts.put(id, facts);
    return facts;
  }
}
