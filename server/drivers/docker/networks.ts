import type Docker from "dockerode";
import type { Networks } from "../runtime/runtime.ts";
import type { EngineClient } from "./connection.ts";
import { NOT_FOUND } from "./connection.ts";

export function dockerNetworks(engine: EngineClient): Networks {
  const inspect = (name: string): Promise<Docker.NetworkInspectInfo | undefined> =>
    engine.call((docker) => docker.getNetwork(name).inspect(), [NOT_FOUND]);
  const membersOf = (network: Docker.NetworkInspectInfo | undefined): string[] =>
    Object.values(network?.Containers ?? {}).map(({ Name }) => Name);
  return {
    ensure: (name, members = []) =>
      engine.call(async (docker) => {
        if (!(await inspect(name)))
          await docker.createNetwork({ Name: name, CheckDuplicate: true, Labels: engine.labels });
        const network = await inspect(name);
        for (const Container of members) {
          if (!membersOf(network).includes(Container)) await docker.getNetwork(name).connect({ Container });
        }
        return (await docker.info()).OperatingSystem === "Docker Desktop"
          ? undefined
          : network?.IPAM?.Config?.[0]?.Gateway;
      }),
    async remove(name) {
      for (const Container of membersOf(await inspect(name)))
        await engine.call((docker) => docker.getNetwork(name).disconnect({ Container }));
      await engine.call((docker) => docker.getNetwork(name).remove(), [NOT_FOUND]);
    },
    async list() {
      const found = await engine.call((docker) => docker.listNetworks({ filters: engine.ownedFilter }));
      return found.map(({ Name }) => Name);
    },
  };
}
