import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { timestamp } from "../../support/time.ts";
import type { Job } from "../jobs/job.ts";
import type { Environment } from "./environment.ts";

/** Changes made inside a checkout, which exist nowhere else. */
export class Edits {
  constructor(private readonly patchesFolder: string) {}

  /** Empty when there are none. `tree` is what the checkout holds. */
  async export(environment: Environment): Promise<{ patch: Buffer; tree?: string }> {
    const { localPath, release, creating } = environment.record;
    if (localPath || creating || !existsSync(environment.instance.checkoutPlace.directory))
      return { patch: Buffer.alloc(0) };
    const checkout = await environment.checkout();
    const { committed, tree } = await checkout.read(release.code);
    return { patch: await checkout.patch(committed, tree), tree };
  }

  /** Writes the edits where they outlive the environment. `patch` is that file, if there were any. */
  async save(environment: Environment, job: Job): Promise<{ patch: string | null; tree?: string }> {
    const { patch, tree } = await this.export(environment);
    if (patch.length === 0) return { patch: null, tree };
    const path = join(this.patchesFolder, `${environment.record.slug}-${timestamp()}.patch`);
    await mkdir(this.patchesFolder, { recursive: true });
    await writeFile(path, patch, { flush: true });
    job.warn(`Edits made inside the checkout were saved as ${path}; \`git apply\` brings them back.`);
    return { patch: path, tree };
  }
}
