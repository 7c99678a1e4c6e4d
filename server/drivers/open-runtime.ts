import { ConflictError, UsageError } from "../support/errors.ts";
import { engineAddresses } from "./docker/address.ts";
import { dockerRuntime } from "./docker/docker-runtime.ts";
import type { Home } from "./home/home.ts";
import type { Settings } from "./home/settings.ts";
import { ADDRESS_SCHEME } from "./kubernetes/names.ts";
import type { Runtime, RuntimeOptions } from "./runtime/runtime.ts";

/** Returns the runtime that the settings name. It connects to nothing yet, and creates no home. */
export async function openRuntime(home: Home, settings: Settings, options: RuntimeOptions): Promise<Runtime> {
  const { id = "none", engine } = home.installation() ?? {};
  const used = engine?.startsWith(ADDRESS_SCHEME) ? "kubernetes" : "docker";
  if (engine && used !== settings.runtime) {
    throw new ConflictError(
      `The data of ${home.root} is at ${engine}. Set BRANCHYARD_RUNTIME=${used}, or set BRANCHYARD_HOME to a new folder.`,
    );
  }
  if (settings.runtime === "docker") return dockerRuntime(engineAddresses(engine), id, options);

  const { registry } = settings.kubernetes;
  if (!registry) throw new UsageError("Kubernetes needs a registry. Set registry under [kubernetes] in config.toml.");
  if (!settings.database.url)
    throw new UsageError("Kubernetes needs a PostgreSQL server. Set BRANCHYARD_DATABASE_URL.");
  if (settings.filestore === "overlay")
    throw new UsageError('A pod may not mount an overlay. Remove filestore = "overlay" from config.toml.');
  // Its client library takes a second to load.
  const { kubernetesRuntime } = await import("./kubernetes/kubernetes-runtime.ts");
  return kubernetesRuntime(id, {
    ...options,
    settings: { ...settings.kubernetes, registry },
    usedAddress: engine,
    stoppedPodsFolder: home.path("stopped-pods"),
    lowDiskMb: settings.low_disk_mb,
  });
}
