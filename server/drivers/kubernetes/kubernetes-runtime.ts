import { rm } from "node:fs/promises";
import { ConflictError, NotFoundError, UsageError } from "../../support/errors.ts";
import { FolderCopies } from "../copies/folder-copies.ts";
import type { KubernetesSettings } from "../home/kubernetes-settings.ts";
import type { Containers } from "../runtime/containers.ts";
import type { Runtime, RuntimeOptions } from "../runtime/runtime.ts";
import type { FolderMount, Folders } from "../runtime/storage.ts";
import { ClusterClient } from "./client.ts";
import { ClusterState } from "./cluster-state.ts";
import { KubernetesContainers } from "./containers.ts";
import { Execs } from "./execs.ts";
import { KubernetesGroups } from "./groups.ts";
import { RegistryImages } from "./images.ts";
import { buildLayer } from "./layer-builder.ts";
import type { ResolvedImage } from "./manifests.ts";
import { ADDRESS_SCHEME } from "./names.ts";
import { KubernetesNetworks } from "./networks.ts";
import { OneOffs } from "./one-offs.ts";
import { PodLogs } from "./pod-logs.ts";
import { PodPorts } from "./pod-ports.ts";
import { PolicyCheck } from "./policy-check.ts";
import { SealPolicies } from "./seal-policies.ts";
import { StoppedPods } from "./stopped-pods.ts";
import { KubernetesStores } from "./stores.ts";
import { KubernetesVolumes } from "./volumes.ts";
import { Workloads } from "./workloads.ts";

interface Options extends RuntimeOptions {
  settings: KubernetesSettings & { registry: string };
  /** Where the home's data is, once it has any. */
  usedAddress?: string;
  stoppedPodsFolder: string;
  lowDiskMb: number;
}

export interface KubernetesRuntime extends Runtime {
  stores: KubernetesStores;
  policyCheck: PolicyCheck;
}

export function kubernetesRuntime(installation: string, options: Options): KubernetesRuntime {
  const { settings, usedAddress } = options;
  const client = new ClusterClient(settings.namespace);
  const address = ADDRESS_SCHEME + client.namespace;
  if (usedAddress && usedAddress !== address)
    throw new ConflictError(
      `This home's data is at ${usedAddress}, and not at ${address}. Set namespace under [kubernetes].`,
    );

  const state = new ClusterState(client, installation);
  const base = {
    ...options,
    installation,
    client,
    state,
    execs: new Execs(client, state),
    stopped: new StoppedPods(options.stoppedPodsFolder),
    ports: new PodPorts(client, state),
    volumes: new KubernetesVolumes(client, installation, settings),
    networks: new KubernetesNetworks(client, installation, options.prefix),
    resolveImage: (name: string): Promise<ResolvedImage> => images.resolve(name),
    containers: (): Containers => containers,
  };
  const stores = new KubernetesStores({ ...base, workloads: (): Workloads => workloads });
  const copies = new FolderCopies(options.root, {
    of: (store) => stores.agentOf(store),
    all: async () => (await stores.running()).map((store) => stores.agentOf(store)),
  });
  const workloads = new Workloads({
    ...base,
    claimOf: (store) => stores.claimOf(store),
    copyOf: (folder) => copies.pathOf(folder),
    ensurePolicies: () => base.networks.ensureStandingPolicies(),
    prepareStore: (...mounted) => prepareStore(stores, copies, ...mounted),
  });
  const oneOffs = new OneOffs({ ...base, workloads });
  const pods = { ...base, workloads, oneOffs, logs: new PodLogs(client, state, base.stopped) };
  const [seals, policyCheck] = [new SealPolicies(pods), new PolicyCheck(pods)];
  const groups = new KubernetesGroups({ ...pods, seals, policyCheck });
  const containers = new KubernetesContainers({ ...pods, groups });
  const images = new RegistryImages({
    ...settings,
    installation,
    build: (layer, save) => buildLayer(pods, layer, save),
    async referencesInUse() {
      await state.ensure();
      const running = state
        .all()
        .flatMap(({ set }) => set.spec?.template.spec?.containers.map(({ image = "" }) => image) ?? []);
      return [...running, ...(await base.stopped.images())];
    },
  });

  return {
    async connect() {
      const [version] = await Promise.all([client.version(), state.ensure()]);
      return { product: "Kubernetes", address, version };
    },
    close() {
      for (const part of [seals, stores, base.ports, state, client]) part.close();
    },
    containers,
    groups,
    stores,
    folders: foldersOf(copies),
    volumes: base.volumes,
    networks: base.networks,
    images,
    policyCheck,
  };
}

/** A node would make an empty folder for a filestore that is missing, and Odoo would run without its attachments. */
async function prepareStore(
  stores: KubernetesStores,
  copies: FolderCopies,
  store: string,
  folders: FolderMount[],
  filestoreIds: string[],
): Promise<void> {
  if (await stores.open(store).run('for id; do [ -d "instances/$id/snapshots" ] || echo missing; done', filestoreIds)) {
    throw new NotFoundError(
      `The environment's files are no longer on ${store}, whose volume was replaced. Recreate the environment, or delete it and restore a backup.`,
    );
  }
  await copies.create(folders, store);
}

function foldersOf(copies: FolderCopies): Folders {
  return {
    send: (path, store) => copies.send(path, store),
    fetch: (path, store) => copies.fetch(path, store),
    remove: (path, store) => (store ? copies.remove(path, store) : rm(path, { recursive: true, force: true })),
    removeUnusedCopies: () => copies.removeUnused(),
    canMountUserFolders() {
      throw new UsageError(
        "local_path cannot be used on Kubernetes, as pods cannot see your machine's folders. Push the branch, and pass repo_url (--repo).",
      );
    },
  };
}
