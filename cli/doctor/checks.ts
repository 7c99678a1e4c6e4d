import type { Check } from "./check.ts";
import { cluster, policies, stores } from "./cluster.ts";
import { containers, ports } from "./containers.ts";
import { docker, dockerCommand, proxy } from "./engine.ts";
import { home, settings } from "./home.ts";
import { images, pdf } from "./images.ts";
import { mounts } from "./mounts.ts";
import { remoteService, service } from "./service.ts";
import { shortcuts } from "./shortcuts.ts";
import { browser, git, node, system } from "./system.ts";

/** These run, in this order, on the machine that hosts the service. */
export const MACHINE_CHECKS: Check[] = [
  node,
  git,
  system,
  home,
  settings,
  docker,
  dockerCommand,
  proxy,
  images,
  containers,
  mounts,
  ports,
  pdf,
  shortcuts,
  browser,
  service,
];

/** These run in the service's pod, or wherever else a service uses Kubernetes. */
export const CLUSTER_CHECKS: Check[] = [
  node,
  git,
  home,
  settings,
  cluster,
  { ...images, needs: ["Kubernetes"] },
  containers,
  stores,
  ports,
  policies,
  pdf,
  shortcuts,
  service,
];

/** These run on a machine that uses a service on another one. */
export const CLIENT_CHECKS: Check[] = [node, git, remoteService];
