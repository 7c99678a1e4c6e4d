import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { Home } from "../../../server/drivers/home/home.ts";
import { loadSettings } from "../../../server/drivers/home/settings.ts";
import { objectName } from "../../../server/drivers/kubernetes/names.ts";
import { openRuntime } from "../../../server/drivers/open-runtime.ts";
import { scratchFolder } from "../../support/repo.ts";

const DATABASE = '[database]\nurl = "postgres://db"\n';
const REGISTRY = '[kubernetes]\nregistry = "registry.test/branchyard"\n';
const KUBERNETES = 'runtime = "kubernetes"\n';
const KUBECONFIG = `current-context: a
contexts: [{name: a, context: {cluster: a, user: a, namespace: here}}]
clusters: [{name: a, cluster: {server: "https://127.0.0.1:9"}}]
users: [{name: a, user: {token: the-secret}}]
`;

afterEach(() => void vi.unstubAllEnvs());

async function open(toml: string, { engine = undefined as string | undefined, kubeconfig = KUBECONFIG } = {}) {
  const home = new Home(scratchFolder());
  home.initialize();
  home.updateInstallation({ engine });
  writeFileSync(home.path("config.toml"), toml);
  writeFileSync(join(home.root, "kubeconfig"), kubeconfig);
  vi.stubEnv("KUBECONFIG", join(home.root, "kubeconfig"));
  vi.stubEnv("BRANCHYARD_DATABASE_URL", "");
  const image = async () => "image";
  return openRuntime(home, await loadSettings(home), {
    prefix: "p",
    root: home.root,
    shellImage: image,
    pythonImage: image,
  });
}

test.each([
  [KUBERNETES + DATABASE, {}, "Set registry under [kubernetes]"],
  [KUBERNETES + REGISTRY, {}, "Set BRANCHYARD_DATABASE_URL"],
  [`${KUBERNETES}[kubernetes]\nregistry = "registry.test"`, {}, "expected a repository such as"],
  [`filestore = "overlay"\n${KUBERNETES}${REGISTRY}${DATABASE}`, {}, "may not mount an overlay"],
  [KUBERNETES + REGISTRY + DATABASE, { engine: "unix:///run/docker.sock" }, "Set BRANCHYARD_RUNTIME=docker"],
  ["", { engine: "kubernetes://here" }, "Set BRANCHYARD_RUNTIME=kubernetes"],
  [KUBERNETES + REGISTRY + DATABASE, { engine: "kubernetes://elsewhere" }, "data is at kubernetes://elsewhere"],
  [KUBERNETES + REGISTRY + DATABASE, { kubeconfig: "clusters: []" }, "Set KUBECONFIG"],
])("what cannot work is refused with the next step: %#", (toml, options, advice) =>
  expect(open(toml, options)).rejects.toThrow(advice),
);

test("a kubeconfig that cannot be read is not quoted, and one from Windows is read", async () => {
  const settings = KUBERNETES + REGISTRY + DATABASE;
  const error = await open(settings, { kubeconfig: KUBECONFIG.replace("the-secret}", "the-secret") }).catch(String);
  expect(error).toContain("configuration cannot be read");
  expect(error).not.toContain("the-secret");
  const runtime = await open(settings, { kubeconfig: `\uFEFF${KUBECONFIG.replaceAll("\n", "\r\n")}` });
  await expect(runtime.connect()).rejects.toThrow("Kubernetes does not answer at https://127.0.0.1:9");
  runtime.close();
});

test("names that Kubernetes would refuse become valid, and stay apart", () => {
  const names = [
    `branchyard-${"a".repeat(60)}-1`,
    `branchyard-${"a".repeat(60)}-2`,
    "service-a.b",
    "service-a_b",
    "service-a-b",
  ];
  for (const name of names) expect(objectName(name)).toMatch(/^[a-z][a-z0-9-]{0,50}[a-z0-9]$/);
  expect(new Set(names.map(objectName)).size).toBe(names.length);
});
