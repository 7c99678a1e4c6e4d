import { readFile } from "node:fs/promises";
import type { Images } from "../../../drivers/runtime/images.ts";
import { Locks } from "../../../support/async.ts";
import { DependencyError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { packagePath } from "../../../support/package.ts";
import { lastLines } from "../../../support/text.ts";
import type { Job } from "../../jobs/job.ts";
import { IN_IMAGE, type TestTool } from "./dependencies.ts";

interface Image {
  name: string;
  id: string;
}

const SCRIPTS = ["install_test_tool.py", "install_dependencies.py"];
const TITLES: Record<TestTool, string> = { browser: "a browser", coverage: "coverage.py" };

/** Layers with what only some test runs need. They go below a project's dependencies, which change more often. */
export class TestToolLayers {
  private readonly locks = new Locks();

  constructor(private readonly images: Images) {}

  /** The image with these tools, if it has been built. They change none of the base's facts. */
  async find<Base extends Image>(base: Base, [tool, ...rest]: TestTool[]): Promise<Base | undefined> {
    if (!tool) return base;
    const name = layerName(base, tool);
    const id = await this.images.idOf(name);
    return id === undefined ? undefined : this.find({ ...base, name, id }, rest);
  }

  async ensure<Base extends Image>(base: Base, [tool, ...rest]: TestTool[], job: Job): Promise<Base> {
    if (!tool) return base;
    const layer = await this.locks.hold(
      tool + base.id,
      async () => (await this.find(base, [tool])) ?? this.install(base, tool, job),
    );
    return this.ensure(layer, rest, job);
  }

  private install<Base extends Image>(base: Base, tool: TestTool, job: Job): Promise<Base> {
    return job.step(`Add ${TITLES[tool]} to the image (once)`, async () => {
      const files = SCRIPTS.map(async (script) => ({
        path: `${IN_IMAGE.slice(1)}/${script}`,
        content: await readFile(packagePath("assets", "image", script)),
      }));
      const { output } = await this.images.derive(layerName(base, tool), {
        base: base.id,
        files: await Promise.all(files),
        command: ["python3", "-B", `${IN_IMAGE}/${SCRIPTS[0]}`, tool],
        env: {},
        shared: true,
        log: job.log,
      });
      const built = await this.find(base, [tool]);
      if (built) return built;
      throw new DependencyError(
        `Adding ${TITLES[tool]} to ${base.name} failed:\n${lastLines(output, 5)}\nCheck the network, or use an image that has it.`,
      );
    });
  }
}

function layerName({ id }: Image, tool: TestTool): string {
  return `branchyard/odoo-${tool}:${digest(id, 20)}`;
}
