import type { EngineDetails, Runtime } from "../runtime/runtime.ts";
import { EngineClient } from "./connection.ts";
import { DockerContainers } from "./containers.ts";
import { dockerImages } from "./images.ts";
import { dockerNetworks } from "./networks.ts";
import { dockerVolumes } from "./volumes.ts";

export function dockerRuntime(addresses: string[], installation: string): Runtime {
  const engine = new EngineClient(addresses, installation);
  const containers = new DockerContainers(engine);
  return {
    connect: () => engine.open(),
    details: () => detailsOf(engine),
    containers,
    images: dockerImages(engine, containers),
    volumes: dockerVolumes(engine),
    networks: dockerNetworks(engine),
  };
}

async function detailsOf(engine: EngineClient): Promise<EngineDetails> {
  const [{ ApiVersion, Components }, { OperatingSystem, HttpProxy, HttpsProxy }] = await engine.call((docker) =>
    Promise.all([docker.version(), docker.info()]),
  );
  const flavour = OperatingSystem === "Docker Desktop" ? "Docker Desktop" : "Docker";
  return {
    product: Components?.some(({ Name }) => Name.startsWith("Podman")) ? "Podman" : flavour,
    apiVersion: ApiVersion,
    hasProxy: Boolean(HttpProxy || HttpsProxy),
  };
}
