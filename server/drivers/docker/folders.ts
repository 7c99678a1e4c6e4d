import { rm } from "node:fs/promises";
import { posix } from "node:path";
import pLimit from "p-limit";
import { FolderCopies } from "../copies/folder-copies.ts";
import { StoreAgent } from "../copies/store-agent.ts";
import type { Channel } from "../runtime/end-marks.ts";
import type { RuntimeOptions } from "../runtime/runtime.ts";
import type { FolderMount, Folders } from "../runtime/storage.ts";
import { STORE_ROOT, storeFailure } from "../runtime/store-scripts.ts";
import type { EngineClient } from "./connection.ts";
import type { DockerContainers } from "./containers.ts";
import type { EngineMount } from "./create-options.ts";
import type { DockerStore } from "./stores.ts";
import type { DockerVolumes } from "./volumes.ts";

interface Deps {
  engine: EngineClient;
  containers: DockerContainers;
  volumes: DockerVolumes;
  store: DockerStore;
  options: RuntimeOptions;
}

/** An engine on this machine mounts the folders themselves. One that is reached over SSH mounts copies in its store. */
export class DockerFolders implements Folders {
  private readonly agent = new StoreAgent((command) => this.startAgent(command));
  private readonly allCopies: FolderCopies;
  private readonly lock = pLimit(1);

  constructor(private readonly deps: Deps) {
    this.allCopies = new FolderCopies(deps.options.root, { of: () => this.agent, all: async () => [this.agent] });
  }

  async send(path: string): Promise<void> {
    await this.copies?.send(path, undefined);
  }

  async fetch(path: string): Promise<void> {
    await this.copies?.fetch(path, undefined);
  }

  async remove(path: string): Promise<void> {
    if (this.copies) return this.copies.remove(path, undefined);
    const remove = (): Promise<void> => rm(path, { recursive: true, force: true });
    // A container's root may have left files that the service's user cannot delete.
    await remove().catch(async () => {
      const { exitCode, output } = await this.deps.containers.runOnce({
        image: await this.deps.options.shellImage(),
        user: "0:0",
        command: ["find", "/host", "-mindepth", "1", "-delete"],
        mounts: [{ kind: "bind", source: path, target: "/host" }],
      });
      if (exitCode !== 0) throw storeFailure(output);
      await remove();
    });
  }

  async removeUnusedCopies(): Promise<void> {
    await this.copies?.removeUnused();
  }

  canMountUserFolders(): boolean {
    return !this.copies;
  }

  /** Brings the copies up to date for a container that is about to start. */
  async prepare(mounts: FolderMount[]): Promise<void> {
    await this.copies?.create(mounts, undefined);
  }

  async toEngineMount({ source, file = "", target, readOnly }: FolderMount): Promise<EngineMount> {
    const { copies, deps } = this;
    const folder = copies ? posix.join(await deps.volumes.pathOf(deps.store.volume), copies.pathOf(source)) : source;
    return { kind: "bind", source: posix.join(folder, file), target, readOnly };
  }

  close(): void {
    this.agent.close();
  }

  private get copies(): FolderCopies | undefined {
    return this.deps.engine.tunnel && this.allCopies;
  }

  /** The store's own container may have no Python. */
  private async startAgent(command: string[]): Promise<Channel> {
    const { containers, volumes, store, options } = this.deps;
    const name = `${options.prefix}-folders`;
    await this.lock(async () => {
      if ((await containers.inspect(name))?.state === "running") return;
      await volumes.ensure(store.volume);
      const mounts = [{ kind: "volume" as const, source: store.volume, target: STORE_ROOT }];
      const image = await options.pythonImage();
      await containers.ensureRunning({ name, image, user: "0:0", command: ["sleep", "infinity"], mounts });
    });
    return containers.openChannel(name, command);
  }
}
