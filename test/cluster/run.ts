// Starts a cluster, installs Branchyard into it, runs the command that is given beside the nodes, and removes it all.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { requireProgram } from "../support/programs.ts";
import { apply, cluster, kubectl, NAMESPACE, SCRIPT } from "./cluster.ts";
import { ODOO_IMAGE, publishBaseImages, publishServiceImage, signInToRegistry } from "./images.ts";
import { installChart, prepareNamespace, startNeighbours } from "./install.ts";

const PACKAGES = {
  containerd: "containerd",
  runc: "runc",
  ip: "iproute2",
  iptables: "iptables",
  nft: "nftables",
  socat: "socat",
  openssl: "openssl",
  "docker-registry": "docker-registry",
};

async function step<T>(name: string, work: () => Promise<T>) {
  const began = Date.now();
  const result = await work();
  console.error(`${name}: ${Math.round((Date.now() - began) / 1000)} s`);
  return result;
}

async function exitCodeOf([program, ...args]: string[], env = {}) {
  const [code] = await once(spawn(program, args, { stdio: "inherit", env: { ...process.env, ...env } }), "exit");
  return code ?? 1;
}

async function outside() {
  if (process.getuid?.() !== 0) throw new Error("The cluster needs root.");
  for (const [program, name] of Object.entries(PACKAGES)) requireProgram(program, name);
  requireProgram("busybox", "busybox-static");
  // An earlier run may have been killed.
  await cluster("down");
  try {
    await step("Start the cluster", () => cluster("up"));
    const self = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
    return await exitCodeOf([SCRIPT, "net", ...self], { MACHINE_NETWORK: `/proc/${process.pid}/ns/net` });
  } finally {
    await cluster("down");
  }
}

/** The second node would otherwise pull only once the first has. */
function pullOnSecondNode() {
  const containers = [{ name: "pull", image: ODOO_IMAGE, command: ["true"] }];
  const spec = { nodeName: "node2", restartPolicy: "Never", imagePullSecrets: [{ name: "registry" }], containers };
  return apply({ apiVersion: "v1", kind: "Pod", metadata: { name: "pull", namespace: NAMESPACE }, spec });
}

async function inside() {
  signInToRegistry();
  const neighbours = await startNeighbours();
  try {
    const [image] = await step("Publish the images", () =>
      Promise.all([publishBaseImages().then(publishServiceImage), prepareNamespace()]),
    );
    await step("Install the chart", () => Promise.all([installChart(image), pullOnSecondNode()]));
    await step("Set up", () => kubectl("exec", "branchyard-0", "--", "branchyard", "setup"));
    await kubectl("delete", "pod", "pull", "--wait=false");
    return await exitCodeOf(process.argv.slice(2));
  } finally {
    for (const each of neighbours) each.kill();
  }
}

// The command gets Ctrl-C too, and the cluster is removed when it has ended.
process.on("SIGINT", () => undefined);
process.exitCode = await (process.env.MACHINE_NETWORK ? inside() : outside());
