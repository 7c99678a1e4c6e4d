import { readFile } from "node:fs/promises";
import type { Runtime } from "../../../drivers/runtime/runtime.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { Locks } from "../../../support/async.ts";
import { packagePath } from "../../../support/package.ts";
import type { Job } from "../../jobs/job.ts";
import { buildFiles, buildKey, type Dependencies, IN_IMAGE } from "./dependencies.ts";
import { explainFailedBuild } from "./dependency-failures.ts";
import { FACTS_FORMAT, type ImageFacts, probeImage } from "./image-facts.ts";
import type { ImageProvider } from "./image-provider.ts";
import { legacyBuildKey } from "./legacy-build-key.ts";
import { TestToolLayers } from "./test-tools.ts";

const INSTALLER = `${IN_IMAGE}/install_dependencies.py`;

export interface OdooImage extends ImageFacts {
  name: string;
  id: string;
}

/** Odoo images, what is in them, and the layers that repositories add to them. */
export class OdooImages {
  readonly testTools: TestToolLayers;
  private readonly locks = new Locks();

  constructor(
    private readonly runtime: Pick<Runtime, "images" | "containers">,
    private readonly imageProvider: ImageProvider,
    private readonly facts: Collection<ImageFacts>,
    private readonly prefix: string,
  ) {
    this.testTools = new TestToolLayers(runtime.images);
  }

  async ensure(reference: string, job: Job): Promise<OdooImage> {
    const name = await this.imageProvider.ensure(reference, job);
    return this.describe(name, (await this.runtime.images.idOf(name)) ?? name);
  }

  /** The image with this id, if the team has run it before and it is still there. Its tag may have moved since. */
  async findUsed(name: string, id: string): Promise<OdooImage | undefined> {
    const isThere = (await this.facts.get(id)) && (await this.runtime.images.idOf(id));
    return isThere ? this.describe(name, id) : undefined;
  }

  /** The image with the dependencies installed, if it has been built. */
  async findWithDependencies(plain: OdooImage, dependencies: Dependencies): Promise<OdooImage | undefined> {
    const base = await this.testTools.find(plain, dependencies.testTools);
    if (!base || (dependencies.sources.length === 0 && !dependencies.debugger)) return base;
    const released = `${this.prefix}-dependencies:${legacyBuildKey(base.id, dependencies)}`;
    return (await this.find(this.nameOf(base, dependencies))) ?? this.find(released);
  }

  /** It is named after the dependencies' content, so each set is built once. `retry` builds again if some were left out. */
  async withDependencies(plain: OdooImage, dependencies: Dependencies, job: Job, retry = false): Promise<OdooImage> {
    const base = await this.testTools.ensure(plain, dependencies.testTools, job);
    const name = this.nameOf(base, dependencies);
    return this.locks.hold(name, async () => {
      const built = await this.findWithDependencies(plain, dependencies);
      if (built && !(retry && built.skipped.length > 0)) return built;
      await job.step("Install dependencies", () => this.install(name, base, dependencies, job));
      return this.describe(name, (await this.runtime.images.idOf(name)) ?? name);
    });
  }

  private async install(name: string, base: OdooImage, dependencies: Dependencies, job: Job): Promise<void> {
    const installer = await readFile(packagePath("assets", "image", "install_dependencies.py"));
    const { exitCode, output } = await this.runtime.images.derive(name, {
      base: base.id,
      files: [{ path: INSTALLER.slice(1), content: installer }, ...buildFiles(dependencies)],
      command: ["python3", INSTALLER],
      env: {},
      log: (line) => line.startsWith('{"file"') || job.log(line),
    });
    if (exitCode !== 0) throw explainFailedBuild(dependencies, output);
  }

  private nameOf(base: OdooImage, dependencies: Dependencies): string {
    return `${this.prefix}-dependencies:${buildKey(base.id, buildFiles(dependencies))}`;
  }

  private async find(name: string): Promise<OdooImage | undefined> {
    const id = await this.runtime.images.idOf(name);
    return id === undefined ? undefined : this.describe(name, id);
  }

  describe(name: string, id: string): Promise<OdooImage> {
    return this.locks.hold(id, async () => {
      const known = await this.facts.get(id);
      if (known?.format === FACTS_FORMAT) return { name, id, ...known };
      const facts = await probeImage(this.runtime.containers, name, id);
      await this.facts.put(id, facts);
      return { name, id, ...facts };
    });
  }
}
