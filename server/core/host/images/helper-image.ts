import { readdir, readFile } from "node:fs/promises";
import pLimit from "p-limit";
import { HELPER_SCRIPTS } from "../../../drivers/helper/helper-api.ts";
import type { Home } from "../../../drivers/home/home.ts";
import type { Settings } from "../../../drivers/home/settings.ts";
import type { BuildFile, Images, Layer, LayerResult } from "../../../drivers/runtime/images.ts";
import { DependencyError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { packagePath } from "../../../support/package.ts";
import { lastLines } from "../../../support/text.ts";
import type { Job } from "../../jobs/job.ts";
import { aptInstall } from "./apt.ts";
import type { ImageProvider } from "./image-provider.ts";

const PACKAGES = ["python3", "python3-aiosmtpd", "python3-dnslib", "nftables"];
const INSTALL = aptInstall(PACKAGES);
// An image that has them already needs no mirror, which a cluster's pods may not reach.
const INSTALL_IF_MISSING = `dpkg --status ${PACKAGES.join(" ")} >/dev/null 2>&1 || { ${INSTALL}; }`;
// A new volume takes its owner from the folder that it covers.
const PREPARE = `python3 -m compileall -q ${HELPER_SCRIPTS} && install -d -o nobody /data`;
const COMMAND_NOT_FOUND = 127;

/** The image of the catcher and the network containers: Debian's packages and assets/helper, on an image that is here. */
export class HelperImage {
  private readonly lock = pLimit(1);
  private built: string | undefined;

  constructor(
    private readonly images: Images,
    private readonly imageProvider: ImageProvider,
    /** The first of these that has apt is used. */
    private readonly bases: () => string[],
  ) {}

  ensure(job: Job): Promise<string> {
    return this.lock(async () => {
      if (this.built && (await this.images.idOf(this.built))) return this.built;
      const base = (await this.findPackages()) ?? (await this.installPackages(job));
      const files = await readScripts();
      const name = `branchyard/helper:${digest(JSON.stringify([base, PREPARE, files]), 20)}`;
      this.built = name;
      if (await this.images.idOf(name)) return name;
      const { exitCode, output } = await this.derive(name, { base, files }, PREPARE, job);
      if (exitCode === 0) return name;
      throw new DependencyError(`The helper image needs Python 3.8 or later:\n${lastLines(output, 5)}`);
    });
  }

  /** Returns the image that holds the packages, if they have been installed. */
  async findPackages(): Promise<string | undefined> {
    for (const reference of this.bases()) {
      const base = await this.imageProvider.find(reference);
      const name = base && (await this.packagesImage(base));
      if (name && (await this.images.idOf(name))) return name;
    }
    return undefined;
  }

  private installPackages(job: Job): Promise<string> {
    return job.step("Install the mail catcher and the firewall (once)", async () => {
      let failure = "";
      for (const reference of this.bases()) {
        const base = await this.imageProvider.findOrEnsure(reference, job);
        const name = await this.packagesImage(base);
        const { exitCode, output } = await this.derive(name, { base, files: [] }, INSTALL_IF_MISSING, job);
        if (exitCode === 0) return name;
        failure = lastLines(output, 5);
        if (exitCode !== COMMAND_NOT_FOUND) break;
      }
      throw new DependencyError(
        `apt could not install ${PACKAGES.join(", ")}:\n${failure}\nCheck the network, and run \`branchyard setup\`.`,
      );
    });
  }

  private async packagesImage(base: string): Promise<string> {
    return `branchyard/helper-packages:${digest((await this.images.idOf(base)) + INSTALL, 20)}`;
  }

  private derive(name: string, layer: Pick<Layer, "base" | "files">, script: string, job: Job): Promise<LayerResult> {
    const command = ["sh", "-c", script];
    return this.images.derive(name, { ...layer, command, env: {}, stopSignal: "SIGTERM", shared: true, log: job.log });
  }
}

/** PostgreSQL's image comes first, as every installation that runs its own has it. */
export function helperBases(home: Home, { database, odoo_image }: Settings): string[] {
  return database.url ? [odoo_image] : [home.installation()?.databaseImage ?? database.image, odoo_image];
}

async function readScripts(): Promise<BuildFile[]> {
  const names = (await readdir(packagePath("assets", "helper"))).filter((name) => /\.(py|nft)$/.test(name)).sort();
  return Promise.all(
    names.map(async (name) => ({
      path: `${HELPER_SCRIPTS.slice(1)}/${name}`,
      content: await readFile(packagePath("assets", "helper", name), "utf8"),
    })),
  );
}
