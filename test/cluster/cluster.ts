import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { packagePath } from "../../server/support/package.ts";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "branchyard");

export const SCRIPT = packagePath("scripts", "cluster.sh");
export const FOLDER = join(CACHE, "cluster");
export const TOOLS = join(CACHE, "cluster-tools", "bin");
export const KUBECONFIG = join(FOLDER, "admin.conf");
/** The machine beside the nodes on which the tests run. To a pod, it is the outside. */
export const HUB = "10.250.0.1";
export const NAMESPACE = "branchyard";
export const NODES = [1, 2];

export async function run(program: string, args: string[], input?: string | Buffer): Promise<string> {
  const running = promisify(execFile)(program, args, { env: { ...process.env, KUBECONFIG }, maxBuffer: 2 ** 28 });
  running.child.stdin?.on("error", () => undefined).end(input);
  return (await running).stdout;
}

export const cluster = (...args: string[]) => run(SCRIPT, args);
export const helm = (...args: string[]) => run(join(TOOLS, "helm"), [`--namespace=${NAMESPACE}`, ...args]);
export const kubectl = (...args: string[]) => run(join(TOOLS, "kubectl"), [`--namespace=${NAMESPACE}`, ...args]);
export const get = async (...args: string[]) => JSON.parse(await kubectl("get", "--output=json", ...args));
export const apply = (...items: object[]) =>
  run(join(TOOLS, "kubectl"), ["apply", "--filename=-"], JSON.stringify({ apiVersion: "v1", kind: "List", items }));

/** The cluster has no provisioner, so each volume is a folder on a node. A claim takes the smallest that fits. */
export async function addVolumes(storageClassName: string, volumes: [node: number, size: string][]) {
  const nameOf = (at: number) => `${storageClassName}-${at}`;
  for (const [at, [node]] of volumes.entries())
    await cluster("node", `${node}`, "mkdir", "-p", `/volumes/${nameOf(at)}`);
  await apply(
    {
      apiVersion: "storage.k8s.io/v1",
      kind: "StorageClass",
      metadata: { name: storageClassName },
      provisioner: "kubernetes.io/no-provisioner",
      volumeBindingMode: "WaitForFirstConsumer",
    },
    ...volumes.map(([node, storage], at) => ({
      apiVersion: "v1",
      kind: "PersistentVolume",
      metadata: { name: nameOf(at) },
      spec: {
        storageClassName,
        capacity: { storage },
        accessModes: ["ReadWriteOnce"],
        local: { path: `/volumes/${nameOf(at)}` },
        nodeAffinity: {
          required: {
            nodeSelectorTerms: [
              { matchExpressions: [{ key: "kubernetes.io/hostname", operator: "In", values: [`node${node}`] }] },
            ],
          },
        },
      },
    })),
  );
}
