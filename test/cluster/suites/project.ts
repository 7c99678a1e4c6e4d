import { resolve } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { type Changes, scratchFolder } from "../../support/repo.ts";
import { NAMESPACE } from "../cluster.ts";
import { ClusterYard, podOf, servedRepo } from "../cluster-yard.ts";
import { PolicyEnforcer } from "../enforcer.ts";

export const yard = await ClusterYard.connect();
export const enforcer = new PolicyEnforcer(NAMESPACE);
export const repo = servedRepo({}, "smart-pull/base", "production");
/** Two environments for each node. */
export const envs: Record<"node1" | "node2", { env_name: string; url: string; container: string; database: string }[]> =
  {
    node1: [],
    node2: [],
  };
/** The path of an attachment that production has. */
export let invoice: string;

export function commitTo(branch: string, changes: Changes) {
  repo.git("checkout", branch);
  return repo.commit(changes);
}

export function create(branch: string, args: object = {}, changes: Changes = {}) {
  repo.git("checkout", "-B", branch, "main");
  repo.commit(changes);
  return yard.call("create_environment", { branch, template_name: "production", ...args });
}

export async function attach(env_name: string, content: string) {
  const values = { name: "file.txt", public: true, datas: btoa(content) };
  const { ids } = await yard.quick("odoo_create", { env_name, model: "ir.attachment", values });
  return `/web/content/${ids[0]}`;
}

/** Imports a backup of a production that has live mail, and makes environments of it on both nodes. */
export function useProject() {
  beforeAll(async () => {
    await yard.call("init_template", { template_name: "built", modules: "library,live", repo_url: repo.url });
    await yard.call("create_environment", {
      branch: "main",
      env_name: "live",
      template_name: "built",
      sanitize: false,
    });
    invoice = await attach("live", "An invoice");
    const { backup_id } = await yard.quick("create_backup", { env_name: "live" });
    const cwd = scratchFolder();
    const { file_name } = JSON.parse(
      (await yard.run(["call", "download_backup", backup_id, "--json"], { cwd })).stdout,
    );
    await yard.quick("delete_environment", { env_name: "live" });
    await yard.call("import_template", {
      source: resolve(cwd, file_name),
      template_name: "production",
      repo_url: repo.url,
    });

    for (const env of await Promise.all(["one", "two", "three", "four"].map((branch) => create(branch))))
      envs[(await podOf(env)).node].push(env);
    expect([envs.node1.length, envs.node2.length]).toEqual([2, 2]);
  });
  afterAll(() => enforcer.stop());
}
