import type { VolumeSource, Volumes } from "../runtime/runtime.ts";
import type { EngineClient } from "./connection.ts";
import { NOT_FOUND } from "./connection.ts";

/** Engine 26. */
const SUBPATH_API = 45;

export function dockerVolumes(engine: EngineClient): Volumes {
  const create = (name: string, options: Record<string, string>): Promise<string> =>
    engine.call(async (docker) => {
      await docker.createVolume({ Name: name, Labels: engine.labels, DriverOpts: options });
      return (await docker.getVolume(name).inspect()).Mountpoint;
    });
  return {
    ensure: (name, source) => create(name, mountOptions(source)),
    async ensureFolder(name, { volume, subpath }) {
      // An existing volume stays in use, as a different mount would cause its container to be replaced.
      if (await engine.call((docker) => docker.getVolume(name).inspect(), [NOT_FOUND]))
        return { kind: "volume", source: name };
      const root = await create(volume, {});
      // Docker Desktop takes a bind volume's device for a path on the user's machine, and rewrites it.
      if (await engine.hasApi(SUBPATH_API)) return { kind: "volume", source: volume, subpath };
      await create(name, { type: "none", device: `${root}/${subpath}`, o: "bind" });
      return { kind: "volume", source: name };
    },
    remove: async (name) => {
      await engine.call((docker) => docker.getVolume(name).remove(), [NOT_FOUND]);
    },
    list: async () => {
      const found = await engine.call((docker) => docker.listVolumes({ filters: engine.ownedFilter }));
      return (found.Volumes ?? []).map(({ Name }) => Name);
    },
  };
}

function mountOptions(source: VolumeSource): Record<string, string> {
  if (source.kind === "plain") return {};
  // With the index off, a layer may be swapped for a copy of itself between mounts.
  return {
    type: "overlay",
    device: "overlay",
    o: `lowerdir=${source.lower},upperdir=${source.upper},workdir=${source.work},index=off`,
  };
}
