import { createServer } from "node:http";
import { afterAll, beforeAll, expect, test } from "vitest";
import { listen } from "../../../server/support/ports.ts";
import { eventually } from "../../support/patience.ts";
import { HUB } from "../cluster.ts";
import { inService, podOf } from "../cluster-yard.ts";
import { create, enforcer, envs, yard } from "./project.ts";

const arrived: string[] = [];
const outside = createServer((request, response) => response.end(String(arrived.push(request.url ?? ""))));

const doctor = async () => {
  const { checks } = JSON.parse(await inService("branchyard", "doctor", "--json").catch(({ stdout }) => stdout));
  return checks.filter(({ ok, name }) => !ok || name === "Policies");
};
/** It goes past Python's own check, so only the policy can stop it. */
const reaches = async (env_name: string, host: string, port: number, word = "") =>
  (await yard.sh(
    env_name,
    `timeout 2 bash -c 'printf "GET /${word} HTTP/1.0\\r\\n\\r\\n" >/dev/tcp/${host}/${port}' 2>&-; echo $?`,
    "root",
  )) === "0";

export function sealing() {
  beforeAll(() => listen(outside, 8080, HUB));
  afterAll(() => void outside.close());

  test("where policies are not enforced, doctor says so, and nothing counts as sealed", async () => {
    const [{ env_name }] = envs.node1;
    const [checks, created, updated] = await Promise.all([
      doctor(),
      yard.fails("create_environment", {
        branch: "main",
        env_name: "refused",
        template_name: "production",
        network: "sealed",
      }),
      yard.fails("update_environment", { env_name, network: "sealed" }),
    ]);
    expect(checks).toMatchObject([
      { name: "Policies", ok: false, detail: expect.stringContaining("does not enforce") },
    ]);
    for (const error of [created, updated]) expect(error).toMatch(/does not enforce NetworkPolicies.*network=open/s);
    expect(await yard.status("refused")).toBeUndefined();
    expect(await yard.quick("get_environment_info", { env_name })).toMatchObject({
      status: "running",
      network: "open",
    });
  });

  test("where they are, a sealed copy reaches its database and its catcher, and nothing that an open one does", async () => {
    await enforcer.enforceOn();
    const [checks, sealed] = await Promise.all([doctor(), create("sealed", { network: "sealed" })]);
    expect(checks).toMatchObject([{ name: "Policies", ok: true }]);
    expect(await yard.page(sealed, "/library/ping")).toBe("pong 1");

    const [[open], [neighbour]] = [envs.node1, envs.node2];
    const targets = [
      [HUB, 8080],
      ["api.outside.test", 8080],
      [HUB, 53],
      [(await podOf(neighbour)).address, 8069],
      ["10.96.0.1", 443],
    ] as const;
    const from = (env_name: string) =>
      Promise.all(targets.map(([host, port]) => reaches(env_name, host, port, env_name)));
    expect([await from("sealed"), await from(open.env_name)]).toEqual([
      targets.map(() => false),
      targets.map(() => true),
    ]);
    expect(arrived).toEqual([`/${open.env_name}`, `/${open.env_name}`]);

    const python_code =
      "servers = env['ir.mail_server']\nservers.send_email(servers._build_email__('a@example.com', ['b@example.com'], 'Sealed', 'Hello'))";
    await yard.quick("run_odoo_shell", { env_name: "sealed", python_code });
    expect((await yard.quick("list_mail", { env_name: "sealed" })).mail).toMatchObject([{ subject: "Sealed" }]);
  });

  test("a blocked call says how to allow its host, and then only that port of it opens", async () => {
    const env_name = "sealed";
    const call = () =>
      yard.sh(
        env_name,
        `python3 -c "import requests; print(requests.get('http://api.outside.test:8080/allowed', timeout=20).ok)" 2>&1`,
      );
    expect(await call()).toContain("branchyard call allow_host sealed api.outside.test:8080");
    await yard.quick("allow_host", { env_name, host: "*.outside.test:8080" });
    expect([await call(), arrived.at(-1), await reaches(env_name, HUB, 53)]).toEqual(["True", "/allowed", false]);
    const { outbound } = await yard.quick("list_outbound", { env_name });
    expect(outbound).toContainEqual(
      expect.objectContaining({ host: "api.outside.test", port: 8080, count: 2, allowed: true }),
    );

    await yard.quick("block_host", { env_name, host: "*.outside.test:8080" });
    await eventually(() => reaches(env_name, HUB, 8080)).toBe(false);
  });

  test("a sealed copy does not wake once the cluster has stopped enforcing", async () => {
    const env_name = "sealed";
    const env = await yard.quick("get_environment_info", { env_name });
    await yard.quick("stop_environment", { env_name });
    await enforcer.enforceOn([]);
    expect(await yard.fails("start_environment", { env_name })).toContain("does not enforce NetworkPolicies");
    expect(await podOf(env)).toBeUndefined();
    await enforcer.enforceOn();
    expect(await yard.page(env, "/library/ping")).toBe("pong 1");
  });

  test("another team's environment cannot reach this team's, while its own team's can", async () => {
    await yard.quick("create_team", { name: "acme" });
    const creating = ["call", "create_api_key", "lead", "--role=admin", "--json"];
    const { token } = JSON.parse((await yard.run(creating, { env: { BRANCHYARD_TEAM: "acme" } })).stdout);
    const [{ repo_url }] = (await yard.quick("list_environments")).environments;
    const as = async (tool: string, args: object) => {
      const answer = await yard.as(token, tool, args);
      expect(answer).toMatchObject({ ok: true });
      return answer.result;
    };
    await as("create_environment", { branch: "main", template_name: "none", repo_url });
    const { address } = await podOf(envs.node1[0]);
    const command = `for host in ${address}/8069 ${HUB}/8080; do timeout 2 bash -c ": >/dev/tcp/$host"; echo $?; done`;
    expect((await as("run_odoo_command", { env_name: "main", command })).output).toBe("124\n0\n");
    expect(await reaches(envs.node2[0].env_name, address, 8069)).toBe(true);
    await as("delete_environment", { env_name: "main" });
    await yard.quick("delete_team", { name: "acme" });
  });
}
