import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ignoreMissing } from "../../support/errors.ts";
import { groupOf } from "./names.ts";

const IMAGE = "image";

/** Kubernetes forgets a deleted pod, so a stopped group's last log lines and its image are kept in the home. */
export class StoppedPods {
  constructor(private readonly folder: string) {}

  async save(group: string, image: string, logs: Map<string, string[]>): Promise<void> {
    await mkdir(join(this.folder, group), { recursive: true, mode: 0o700 });
    await writeFile(join(this.folder, group, IMAGE), image);
    for (const [container, lines] of logs) await writeFile(this.logFile(container), lines.join("\n"));
  }

  async logOf(container: string): Promise<string[]> {
    return (await readFile(this.logFile(container), "utf8").catch(ignoreMissing))?.split("\n").filter(Boolean) ?? [];
  }

  async images(): Promise<string[]> {
    const images: string[] = [];
    for (const group of (await readdir(this.folder).catch(ignoreMissing)) ?? [])
      images.push((await readFile(join(this.folder, group, IMAGE), "utf8").catch(ignoreMissing)) ?? "");
    return images;
  }

  forget(group: string): Promise<void> {
    return rm(join(this.folder, group), { recursive: true, force: true });
  }

  private logFile(container: string): string {
    return join(this.folder, groupOf(container), `${container}.log`);
  }
}
