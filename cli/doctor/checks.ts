import type { Check } from "./check.ts";
import { containers, mounts, ports } from "./containers.ts";
import { docker, dockerCommand, proxy } from "./engine.ts";
import { home, settings } from "./home.ts";
import { images, pdf } from "./images.ts";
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

/** These run on a machine that uses the service at BRANCHYARD_URL. */
export const CLIENT_CHECKS: Check[] = [node, git, remoteService];
