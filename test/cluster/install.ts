import { type ChildProcess, spawn } from "node:child_process";
import { mkdirSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { poll } from "../../server/support/async.ts";
import { packagePath } from "../../server/support/package.ts";
import { isListening } from "../../server/support/ports.ts";
import { addVolumes, apply, FOLDER, HUB, helm, KUBECONFIG, kubectl, NAMESPACE, NODES, TOOLS } from "./cluster.ts";
import { DOCKER_CONFIG, LOGIN, ODOO_IMAGE, POSTGRES_IMAGE, REGISTRY } from "./images.ts";

export const DOMAIN = "yard.test";
export const REPOSITORIES = join(FOLDER, "repositories");

/** Starts what an operator's cluster would have beside it: a registry, an Ingress controller and a Git server. */
export async function startNeighbours(): Promise<ChildProcess[]> {
  const start = async (port: number, program: string, ...args: string[]) => {
    const log = openSync(join(FOLDER, `port-${port}.log`), "a");
    const child = spawn(program, args, { env: { ...process.env, KUBECONFIG }, stdio: ["ignore", log, log] });
    if (!(await poll(async () => (await isListening(port, HUB)) || undefined, { timeoutMs: 60_000 })))
      throw new Error(`${program} did not start`);
    return child;
  };
  const [users, settings] = [join(FOLDER, "users"), join(FOLDER, "registry.yml")];
  writeFileSync(users, `${LOGIN.username}:$2y$05$abcdefghijklmnopqrstuuugyJgZetmHGvxwCJ1rpgM8bgT8KJ8.i\n`);
  const storage = { filesystem: { rootdirectory: join(FOLDER, "registry") }, delete: { enabled: true } };
  const auth = { htpasswd: { realm: "test", path: users } };
  writeFileSync(settings, JSON.stringify({ version: "0.1", storage, auth, http: { addr: REGISTRY } }));
  for (const node of NODES) {
    const folder = join(FOLDER, `node${node}`, "etc/containerd/certs.d", REGISTRY);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "hosts.toml"), `[host."http://${REGISTRY}"]\n`);
  }
  mkdirSync(REPOSITORIES, { recursive: true });
  return Promise.all([
    start(5000, "docker-registry", "serve", settings),
    start(9418, "git", "daemon", "--reuseaddr", "--export-all", `--listen=${HUB}`, `--base-path=${REPOSITORIES}`),
    start(
      80,
      join(TOOLS, "traefik"),
      "--entrypoints.web.address=:80",
      "--providers.kubernetesingress",
      "--providers.providersthrottleduration=100ms",
      "--global.checknewversion=false",
    ),
  ]);
}

export async function addNamespace(name: string) {
  const labels = { "pod-security.kubernetes.io/enforce": "baseline" };
  await apply({ apiVersion: "v1", kind: "Namespace", metadata: { name, labels } });
  const login = `--from-file=.dockerconfigjson=${join(DOCKER_CONFIG, "config.json")}`;
  await kubectl(
    `--namespace=${name}`,
    "create",
    "secret",
    "generic",
    "registry",
    "--type=kubernetes.io/dockerconfigjson",
    login,
  );
}

/** The service, PostgreSQL and the mail are on node 1, so that tests can take node 2 away. Each node has a store. */
export async function prepareNamespace() {
  await addNamespace(NAMESPACE);
  await addVolumes("local", [
    [1, "20Gi"],
    [2, "20Gi"],
    [1, "10Gi"],
    [1, "10Gi"],
    [1, "2Gi"],
    [1, "2Gi"],
  ]);
}

export async function installChart(image: string) {
  const onFirstNode = { "kubernetes.io/hostname": "node1" };
  const values = {
    image,
    domain: DOMAIN,
    registry: `http://${REGISTRY}/branchyard/images`,
    pullSecret: "registry",
    storageClass: "local",
    stores: { count: 2, size: "20Gi" },
    service: { homeSize: "10Gi", nodeSelector: onFirstNode },
    postgresql: { image: POSTGRES_IMAGE, size: "10Gi", nodeSelector: onFirstNode },
    ssh: { port: 2222, serviceType: "ClusterIP" },
    config: {
      odoo_image: ODOO_IMAGE,
      database: { image: POSTGRES_IMAGE },
      limits: { max_environments: 2000 },
    },
  };
  const file = join(FOLDER, "values.json");
  writeFileSync(file, JSON.stringify(values));
  await helm("upgrade", "--install", "branchyard", packagePath("chart"), `--values=${file}`, "--wait", "--timeout=6m");
}
