import type { Volumes } from "../runtime/storage.ts";
import type { EngineClient } from "./connection.ts";
import { NOT_FOUND } from "./connection.ts";
import type { EngineMount } from "./create-options.ts";

/** Engine 26. */
const SUBPATH_API = 45;

export type VolumeSource = Pick<EngineMount, "kind" | "source" | "subpath">;

export class DockerVolumes implements Volumes {
  constructor(private readonly engine: EngineClient) {}

  async ensure(name: string): Promise<void> {
    await this.create(name, {});
  }

  /** Returns the path of a plain volume on the engine's own file system. */
  pathOf(name: string): Promise<string> {
    return this.create(name, {});
  }

  async ensureOverlay(
    name: string,
    { lower, upper, work }: Record<"lower" | "upper" | "work", string>,
  ): Promise<VolumeSource> {
    // With the index off, a layer may be swapped for a copy of itself between mounts.
    const o = `lowerdir=${lower},upperdir=${upper},workdir=${work},index=off`;
    await this.create(name, { type: "overlay", device: "overlay", o });
    return { kind: "volume", source: name };
  }

  /** Returns a mount for a folder of another volume. On older engines, it creates the volume `name` for that. */
  async ensureFolder(name: string, { volume, subpath }: { volume: string; subpath: string }): Promise<VolumeSource> {
    // An existing volume stays in use, as a different mount would cause its container to be replaced.
    if (await this.engine.call((docker) => docker.getVolume(name).inspect(), [NOT_FOUND]))
      return { kind: "volume", source: name };
    const root = await this.pathOf(volume);
    // Docker Desktop takes a bind volume's device for a path on the user's machine, and rewrites it.
    if (await this.engine.hasApi(SUBPATH_API)) return { kind: "volume", source: volume, subpath };
    await this.create(name, { type: "none", device: `${root}/${subpath}`, o: "bind" });
    return { kind: "volume", source: name };
  }

  async remove(name: string): Promise<void> {
    await this.engine.call((docker) => docker.getVolume(name).remove(), [NOT_FOUND]);
  }

  async list(): Promise<string[]> {
    const found = await this.engine.call((docker) => docker.listVolumes({ filters: this.engine.ownedFilter }));
    return (found.Volumes ?? []).map(({ Name }) => Name);
  }

  private create(name: string, options: Record<string, string>): Promise<string> {
    return this.engine.call(async (docker) => {
      await docker.createVolume({ Name: name, Labels: this.engine.labels, DriverOpts: options });
      return (await docker.getVolume(name).inspect()).Mountpoint;
    });
  }
}
