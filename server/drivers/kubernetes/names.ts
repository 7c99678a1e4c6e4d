import { digest } from "../../support/ids.ts";

/** A home records its cluster as this, followed by the namespace. */
export const ADDRESS_SCHEME = "kubernetes://";

export const LABELS = {
  installation: "branchyard.installation",
  /** The name of the StatefulSet that an object belongs to. */
  workload: "branchyard.workload",
  network: "branchyard.network",
  /** A pod with this label may connect to nothing that a policy of its own does not permit. */
  closed: "branchyard.closed",
  /** On a store's own pod. */
  store: "branchyard.store",
  /** On a pod that mounts a store. */
  usesStore: "branchyard.uses-store",
  /** On what lasts for one command: the id of the process that made it. */
  oneOff: "branchyard.one-off",
  /** The chart puts this on the service's pod, which may connect to all others. */
  service: "branchyard.service",
} as const;

/** A StatefulSet's name goes into labels of 63 characters, with a suffix of 11. */
const MAX_NAME_LENGTH = 52;

/** Returns a name that Kubernetes accepts for any kind of object. It is the given one wherever that will do. */
export function objectName(name: string): string {
  if (name.length <= MAX_NAME_LENGTH && /^[a-z]([a-z0-9-]*[a-z0-9])?$/.test(name)) return name;
  const readable = name.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  return `${readable.slice(0, MAX_NAME_LENGTH - 11)}-${digest(name, 10)}`;
}

/** The containers of a group are named after the main one. */
export function groupOf(container: string): string {
  return container.split("__", 1)[0] ?? container;
}
