import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { packagePath } from "../../server/support/package.ts";
import { helm, NAMESPACE, run, TOOLS } from "./cluster.ts";

const REQUIRED = ["--set=image=example/service:1,domain=yard.example.com,registry=registry.example.com/images"];
const render = (...values: string[]) => helm("template", "other", packagePath("chart"), ...values);

test("with TLS and a PostgreSQL of one's own, the chart is valid and has nothing outside its namespace", async () => {
  const text = await render(...REQUIRED, "--set=ingress.tlsSecret=tls,postgresql.urlSecret=database");
  await run(join(TOOLS, "kubectl"), [`--namespace=${NAMESPACE}`, "create", "--dry-run=server", "--filename=-"], text);
  const objects = Object.fromEntries(parseAllDocuments(text).map((each) => [each.get("kind"), each.toJS()]));
  expect(Object.keys(objects).sort()).toEqual([
    "ConfigMap",
    "Ingress",
    "Role",
    "RoleBinding",
    "Service",
    "ServiceAccount",
    "StatefulSet",
  ]);
  expect(objects.Ingress.spec.tls).toEqual([{ secretName: "tls", hosts: ["yard.example.com", "*.yard.example.com"] }]);
  expect(parse(objects.ConfigMap.data["config.toml"])).toMatchObject({
    public_url: "https://yard.example.com",
    public_router_port: 443,
  });
  expect(text).not.toContain("postgresql");
});

test.each(["image", "domain", "registry"])("without %s, the chart says to set it", (key) =>
  expect(render(...REQUIRED, `--set=${key}=`)).rejects.toThrow(`Set ${key}`),
);
