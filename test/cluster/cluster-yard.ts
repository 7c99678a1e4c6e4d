import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { objectName } from "../../server/drivers/kubernetes/names.ts";
import { viaRouter } from "../support/odoo.ts";
import { type Changes, Repo, scratchFolder } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";
import { get, HUB, kubectl } from "./cluster.ts";
import { DOMAIN, REPOSITORIES } from "./install.ts";

export const inService = (...command: string[]) => kubectl("exec", "branchyard-0", "--", ...command);
export const inPostgres = async (query: string, database = "postgres") =>
  (await kubectl("exec", "branchyard-postgresql-0", "--", "psql", "-U", "postgres", "-Atc", query, database)).trim();

/** The installed Branchyard as a team member uses it: through the Ingress, with a key. */
export class ClusterYard extends Yard {
  private constructor(
    readonly token: string,
    private readonly address: string,
    hosts: string,
  ) {
    const withHosts = ["unshare", "--mount", "sh", "-ec", 'mount --bind "$0" /etc/hosts; exec "$@"', hosts];
    super(undefined, { BRANCHYARD_URL: `http://${DOMAIN}`, BRANCHYARD_TOKEN: token }, withHosts);
    writeFileSync(this.home.path("token"), token);
  }

  static async connect() {
    const hosts = join(scratchFolder(), "hosts");
    writeFileSync(hosts, `${HUB} ${DOMAIN}\n`);
    const [token, service] = await Promise.all([
      inService("cat", "/srv/branchyard/token"),
      get("service", "branchyard"),
    ]);
    return new ClusterYard(token.trim(), `http://${service.spec.clusterIP}:8000`, hosts);
  }

  /** `fetch` cannot name another host, so checks go to the Service's own address. */
  override get url() {
    return this.address;
  }

  visit({ url }: { url: string }, path: string) {
    return viaRouter(url + path, { authorization: `Bearer ${this.token}` });
  }

  async page(env: { url: string }, path: string) {
    return (await this.visit(env, path)).body;
  }
}

/** A repository that the cluster's Git server serves. */
export function servedRepo(files: Changes, ...fixtures: string[]) {
  const repo = Repo.create(files, ...fixtures);
  const name = repo.path.split("/").at(-1) ?? "";
  symlinkSync(repo.path, join(REPOSITORIES, name));
  return Object.assign(repo, { url: `git://${HUB}/${name}` });
}

export async function podOf({ container }: { container: string }) {
  const { items } = await get("pods", `--selector=branchyard.workload=${objectName(container)}`);
  const [pod] = items;
  return pod && { name: pod.metadata.name, uid: pod.metadata.uid, node: pod.spec.nodeName, address: pod.status.podIP };
}
