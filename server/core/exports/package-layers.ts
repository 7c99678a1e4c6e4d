import { readFile } from "node:fs/promises";
import type { BuildFile } from "../../drivers/runtime/images.ts";
import type { Runtime } from "../../drivers/runtime/runtime.ts";
import { Locks } from "../../support/async.ts";
import { ImageError } from "../../support/errors.ts";
import { packagePath } from "../../support/package.ts";
import { lastLines } from "../../support/text.ts";
import { buildFiles, buildKey, type Dependencies, IN_IMAGE } from "../host/images/dependencies.ts";
import { explainFailedBuild } from "../host/images/dependency-failures.ts";
import type { OdooImage } from "../host/images/odoo-images.ts";
import type { Job } from "../jobs/job.ts";
import type { LockedPackages } from "./lock.ts";
import { forExport, type Packages } from "./package-versions.ts";
import { PROJECT } from "./paths.ts";

const SCRIPTS = ["install_pinned.py", "install_dependencies.py"];

/**
 * Installs an export's dependencies. An environment's own layer will not do: it holds the requirements with their
 * logins, and may lie on a browser.
 */
export class PackageLayers {
  private readonly locks = new Locks();
  private readonly known = new Map<string, Packages>();

  constructor(
    private readonly runtime: Pick<Runtime, "images" | "containers">,
    private readonly prefix: string,
  ) {}

  async list(id: string): Promise<Packages> {
    const known = this.known.get(id);
    if (known) return known;
    const command = ["python3", "-c", await asset("list_packages.py")];
    const { exitCode, output } = await this.runtime.containers.runOnce({ image: id, command });
    const answer = output.split("\n").find((line) => line.startsWith('{"apt"'));
    if (exitCode !== 0 || !answer)
      throw new ImageError(
        `The image's packages cannot be listed: ${lastLines(output, 1)}\nUse an image that is built on Debian or Ubuntu.`,
      );
    const packages: Packages = JSON.parse(answer);
    this.known.set(id, packages);
    return packages;
  }

  /**
   * Returns the id of the base with the dependencies, in the wanted versions wherever those can be had. If `check`
   * refuses it, the layer is not kept, so that the next export asks the package servers again.
   */
  async ensure(
    base: OdooImage,
    given: Dependencies,
    wanted: LockedPackages,
    check: (id: string) => Promise<void>,
    job: Job,
  ): Promise<string> {
    const { images } = this.runtime;
    const dependencies = forExport(given, wanted);
    if (dependencies.sources.length === 0) return check(base.id).then(() => base.id);
    const inBuild = (name: string, content: string): BuildFile => ({ path: `${IN_IMAGE.slice(1)}/${name}`, content });
    const files = [
      ...(await Promise.all(SCRIPTS.map(async (script) => inBuild(script, await asset(script))))),
      inBuild("versions.json", JSON.stringify({ apt: wanted.apt, pip: wanted.pip })),
      ...buildFiles(dependencies),
    ];
    const name = `${this.prefix}-dependencies:${buildKey(base.id, files)}`;
    return this.locks.hold(name, async () => {
      if (!(await images.idOf(name)))
        await job.step("Install dependencies for the image", async () => {
          const { exitCode, output } = await images.derive(name, {
            base: base.id,
            files,
            command: ["python3", "-B", `${IN_IMAGE}/${SCRIPTS[0]}`, `${PROJECT}/python`],
            env: {},
            log: (line) => line.startsWith('{"file"') || job.log(line),
          });
          if (exitCode !== 0) throw explainFailedBuild(given, output);
        });
      const id = (await images.idOf(name)) ?? name;
      await check(id).catch(async (error: unknown) => {
        await images.remove(name);
        throw error;
      });
      return id;
    });
  }
}

function asset(name: string): Promise<string> {
  return readFile(packagePath("assets", "image", name), "utf8");
}
