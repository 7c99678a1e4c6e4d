import { UnavailableError } from "../../support/errors.ts";
import type { Runtime, RuntimeOptions } from "../runtime/runtime.ts";
import { EngineClient } from "./connection.ts";
import { DockerContainers } from "./containers.ts";
import { DockerFolders } from "./folders.ts";
import { DockerGroups } from "./groups.ts";
import { dockerImages } from "./images.ts";
import { dockerNetworks } from "./networks.ts";
import { PublishedPorts } from "./published-ports.ts";
import { DockerStore, dockerStores } from "./stores.ts";
import { DockerVolumes } from "./volumes.ts";

export interface EngineDetails {
  product: "Docker" | "Docker Desktop" | "Podman";
  /** The version of the Docker API, which cannot be derived from Podman's own version number. */
  apiVersion: string;
  /** Whether the engine pulls through a proxy. */
  hasProxy: boolean;
}

export interface DockerRuntime extends Runtime {
  containers: DockerContainers;
  details(): Promise<EngineDetails>;
}

const noImage = (): Promise<string> => Promise.reject(new UnavailableError("This runtime has no store."));
const WITHOUT_STORE: RuntimeOptions = { prefix: "", root: "", shellImage: noImage, pythonImage: noImage };

/** Without options, it can mount no filestores. */
export function dockerRuntime(addresses: string[], installation: string, options = WITHOUT_STORE): DockerRuntime {
  const engine = new EngineClient(addresses, installation);
  const ports = new PublishedPorts(engine);
  const volumes = new DockerVolumes(engine);
  const containers: DockerContainers = new DockerContainers(engine, ports, {
    prepare: (mounts) => folders.prepare(mounts.filter((mount) => mount.kind === "folder")),
    async toEngineMount(mount) {
      if (mount.kind === "folder") return folders.toEngineMount(mount);
      if (mount.kind !== "filestore") return mount;
      return { ...(await store.ensureVolume(mount.source, mount.part)), target: mount.target };
    },
  });
  const store = new DockerStore(containers, volumes, options);
  const folders = new DockerFolders({ engine, containers, volumes, store, options });
  return {
    connect: async () => ({ product: "Docker", ...(await engine.open()) }),
    close() {
      for (const part of [folders, ports, engine]) part.close();
    },
    details: () => detailsOf(engine),
    containers,
    groups: new DockerGroups(containers),
    stores: dockerStores(store),
    folders,
    volumes,
    networks: dockerNetworks(engine),
    images: dockerImages(engine, containers),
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
