import { posix } from "node:path";
import type {
  V1Affinity,
  V1Container,
  V1PodAffinityTerm,
  V1Secret,
  V1StatefulSet,
  V1VolumeMount,
} from "@kubernetes/client-node";
import { digest } from "../../support/ids.ts";
import { LOOPBACK } from "../../support/ports.ts";
import type { KubernetesSettings } from "../home/kubernetes-settings.ts";
import type { ContainerSpec, Labels } from "../runtime/containers.ts";
import type { Mount } from "../runtime/storage.ts";
import { groupOf, LABELS, objectName } from "./names.ts";
import { ANNOTATIONS, type Description, MAIN, type Member } from "./pod-state.ts";
import { launchCommand } from "./scripts.ts";

/** Where name_server.py listens. */
const OWN_NAME_SERVER = "127.0.0.53";
const GRACE_SECONDS = 10;
const HELPER_MEMORY_MB = 32;

export interface WorkloadSpec {
  /** The first is the main one, whose network and store are those of all. */
  containers: [ContainerSpec, ...ContainerSpec[]];
  /** These names lead to the pod's loopback. */
  aliases?: string[];
  /** The main container waits for `Workloads.release`. */
  startsHeld?: boolean;
  /** It has its own name server, and may connect to nothing that a policy of its own does not permit. */
  isSealed?: boolean;
  labels?: Labels;
}

export interface ResolvedImage {
  /** What a node pulls. */
  reference: string;
  user: string;
}

export interface ManifestContext {
  installation: string;
  settings: KubernetesSettings;
  /** By the names that the containers give. */
  images: Map<string, ResolvedImage>;
  /** Returns the name of a store's claim. */
  claimOf(store: string): string;
  /** Returns where on a store the copy of a folder is. */
  copyOf(folder: string): string;
}

export interface Manifests {
  description: Description;
  set: V1StatefulSet;
  /** Holds the variables, which Kubernetes would otherwise show to all readers, and rewrite where they have a `$`. */
  secret: V1Secret | undefined;
  mainImage: string;
}

export function manifestsOf(spec: WorkloadSpec, context: ManifestContext): Manifests {
  const { containers, aliases = [], startsHeld = false, isSealed } = spec;
  const { installation, settings, images } = context;
  const [main] = containers;
  const name = objectName(main.name);
  const own = { [LABELS.installation]: installation, [LABELS.workload]: name, ...spec.labels };
  const labels = {
    ...own,
    ...(main.network && { [LABELS.network]: objectName(main.network) }),
    ...((isSealed || !main.network) && { [LABELS.closed]: "true" }),
    ...(main.store && { [LABELS.usesStore]: main.store }),
  };
  const fingerprint = fingerprintOf(spec, context);
  const secretName = `${name}-${fingerprint.slice(0, 8)}`;
  const parts = containers.map((container) => {
    const member = memberOf(container, images);
    return {
      member,
      env: container.env ?? {},
      container: containerOf(container, member, spec, { ...context, secretName }),
    };
  });
  const variables = parts.flatMap(({ member, env }) =>
    Object.values(env).map((value, at) => [secretKey(member, at), Buffer.from(value).toString("base64")]),
  );
  const claims = new Set(parts.flatMap(({ container }) => container.volumeMounts?.map((mount) => mount.name) ?? []));
  const description = { fingerprint, members: parts.map(({ member }) => member), startsHeld };
  return {
    description,
    mainImage: parts[0]?.container.image ?? "",
    secret:
      variables.length > 0
        ? { metadata: { name: secretName, labels: own }, data: Object.fromEntries(variables) }
        : undefined,
    set: {
      metadata: { name, labels, annotations: { [ANNOTATIONS.description]: JSON.stringify(description) } },
      spec: {
        replicas: 1,
        serviceName: name,
        selector: { matchLabels: { [LABELS.workload]: name } },
        updateStrategy: { type: "OnDelete" },
        revisionHistoryLimit: 0,
        template: {
          metadata: { labels, annotations: { "kubectl.kubernetes.io/default-container": MAIN } },
          spec: {
            automountServiceAccountToken: false,
            enableServiceLinks: false,
            terminationGracePeriodSeconds: GRACE_SECONDS,
            imagePullSecrets: settings.pull_secret ? [{ name: settings.pull_secret }] : undefined,
            nodeSelector: { "kubernetes.io/arch": settings.architecture, ...settings.node_selector },
            affinity: affinityOf(main.store, spec.labels?.[LABELS.store], installation),
            hostAliases: aliases.length > 0 ? [{ ip: LOOPBACK, hostnames: aliases }] : undefined,
            ...(isSealed && { dnsPolicy: "None", dnsConfig: { nameservers: [OWN_NAME_SERVER] } }),
            volumes: [...claims].map((claimName) => ({ name: claimName, persistentVolumeClaim: { claimName } })),
            containers: parts.map(({ container }) => container),
          },
        },
      },
    },
  };
}

/** Leaves out what can change without a new pod. */
function fingerprintOf(
  { containers, ...rest }: WorkloadSpec,
  { images, settings, ...context }: ManifestContext,
): string {
  const fixed = containers.map(({ image, labels, mounts, mountsIfNew, ...container }, at) => ({
    ...container,
    image: at === 0 ? undefined : images.get(image)?.reference,
    mounts: mounts?.map((mount) => volumeMountOf(mount, container.store, context)),
  }));
  return digest(JSON.stringify([fixed, rest, settings.pull_secret, settings.node_selector]), 16);
}

function memberOf(spec: ContainerSpec, images: Map<string, ResolvedImage>): Member {
  const { name, labels = {}, ports = [], forwards = {}, keepEntrypoint } = spec;
  const suffix = name.slice(groupOf(name).length + 2);
  const user = keepEntrypoint ? undefined : (spec.user ?? images.get(spec.image)?.user);
  return { name, container: suffix ? objectName(suffix) : MAIN, labels, ports, forwards, user };
}

function containerOf(
  spec: ContainerSpec,
  member: Member,
  workload: WorkloadSpec,
  context: ManifestContext & { secretName: string },
): V1Container {
  const { container, user } = member;
  const mounts = [...(spec.mounts ?? []), ...(spec.mountsIfNew ?? [])];
  const volumes = mounts.flatMap(({ kind, target }) => (kind === "volume" && user !== "0:0" ? [target] : []));
  const startsHeld = container === MAIN && !!workload.startsHeld;
  const command =
    user === undefined ? spec.command : launchCommand({ container, user, startsHeld, volumes }, spec.command);
  const requestMb = Math.min(
    spec.store ? context.settings.memory_request_mb : HELPER_MEMORY_MB,
    spec.memoryMb ?? Infinity,
  );
  return {
    name: container,
    image: context.images.get(spec.image)?.reference,
    imagePullPolicy: "IfNotPresent",
    [user === undefined ? "args" : "command"]: command.map(escapeDollars),
    env: Object.keys(spec.env ?? {}).map((name, at) => ({
      name,
      valueFrom: { secretKeyRef: { name: context.secretName, key: secretKey(member, at) } },
    })),
    volumeMounts: mounts.map((mount) => volumeMountOf(mount, spec.store, context)),
    resources: {
      requests: { cpu: "10m", memory: `${requestMb}Mi` },
      limits: spec.memoryMb ? { memory: `${spec.memoryMb}Mi` } : undefined,
    },
    securityContext: securityContext(user !== undefined),
  };
}

export function securityContext(asRoot: boolean): V1Container["securityContext"] {
  return {
    ...(asRoot && { runAsUser: 0, runAsGroup: 0 }),
    allowPrivilegeEscalation: false,
    // A raw packet could claim another pod's address.
    capabilities: { drop: ["NET_RAW"] },
    seccompProfile: { type: "RuntimeDefault" },
  };
}

/** Kubernetes reads `$(NAME)` and `$$` in a command. */
export function escapeDollars(word: string): string {
  return word.replaceAll("$", () => "$$");
}

function secretKey({ container }: Member, at: number): string {
  return `${container}.${at}`;
}

function volumeMountOf(
  mount: Mount,
  store = "",
  { claimOf, copyOf }: Pick<ManifestContext, "claimOf" | "copyOf">,
): V1VolumeMount {
  const mountPath = mount.target;
  if (mount.kind === "volume") return { name: objectName(mount.source), mountPath };
  const name = claimOf(store);
  if (mount.kind === "filestore") return { name, mountPath, subPath: `instances/${mount.source.id}/${mount.part}` };
  return { name, mountPath, subPath: posix.join(copyOf(mount.source), mount.file ?? ""), readOnly: mount.readOnly };
}

/** Only pods on one node can share a ReadWriteOnce volume. Stores spread out, and return to the pods that use them. */
function affinityOf(uses: string | undefined, is: string | undefined, installation: string): V1Affinity | undefined {
  const beside = (key: string, value?: string): V1PodAffinityTerm => ({
    topologyKey: "kubernetes.io/hostname",
    labelSelector: {
      matchLabels: { [LABELS.installation]: installation },
      matchExpressions: [value ? { key, operator: "In", values: [value] } : { key, operator: "Exists" }],
    },
  });
  if (uses) return { podAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [beside(LABELS.store, uses)] } };
  if (!is) return undefined;
  const preferred = (weight: number, podAffinityTerm: V1PodAffinityTerm): V1Affinity["podAffinity"] => ({
    preferredDuringSchedulingIgnoredDuringExecution: [{ weight, podAffinityTerm }],
  });
  return {
    podAffinity: preferred(100, beside(LABELS.usesStore, is)),
    podAntiAffinity: preferred(50, beside(LABELS.store)),
  };
}
