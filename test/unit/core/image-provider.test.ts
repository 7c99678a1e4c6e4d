import { chmodSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ImageProvider } from "../../../server/core/host/images/image-provider.ts";
import { PostgresProvider } from "../../../server/core/host/postgres-provider.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { dockerRuntime } from "../../../server/drivers/docker/docker-runtime.ts";
import { folderOf } from "../../support/backups.ts";
import { type Answer, fakeEngine } from "../../support/fake-engine.ts";

const STAND_IN = "branchyard/odoo-debian:19.0";
const LIMITED = "toomanyrequests: You have reached your unauthenticated pull rate limit.";
const FULL = "failed to register layer: write /usr/lib/x: no space left on device";
const OFFLINE = 'Get "https://registry.example/v2/": dial tcp: lookup registry.example: no such host';
const PULLED: Answer = [200, { status: "Status: Downloaded newer image" }];

interface Pull {
  platform: string | null;
  login: object | undefined;
}

/** An engine that has these images, and gives its pulls these answers in turn. */
async function engineWith(present: string[], ...answers: Answer[]) {
  const pulls: Pull[] = [];
  const address = await fakeEngine(({ pathname, searchParams }, { headers }) => {
    if (pathname !== "/images/create")
      return present.some((name) => pathname === `/images/${name}/json`) ? [200, { Id: "sha256:1" }] : undefined;
    const login =
      headers["x-registry-auth"] && JSON.parse(String(Buffer.from(String(headers["x-registry-auth"]), "base64url")));
    pulls.push({ platform: searchParams.get("platform"), login });
    return answers.shift();
  });
  const job = new Job();
  const supply = new ImageProvider(dockerRuntime([address], "test").images, "auto");
  return { pulls, job, supply, ensure: (reference = "odoo:19.0") => supply.ensure(reference, job) };
}

function configureDocker(config: object, helper = "") {
  const folder = folderOf({ "config.json": JSON.stringify(config), "docker-credential-test": `#!/bin/sh\n${helper}` });
  chmodSync(join(folder, "docker-credential-test"), 0o755);
  vi.stubEnv("DOCKER_CONFIG", folder);
  // It has no apt either.
  vi.stubEnv("PATH", folder);
}

beforeEach(() => configureDocker({}));
afterEach(() => void vi.unstubAllEnvs());

test.each<[string, Answer, RegExp]>([
  ["a refusal", [500, { message: LIMITED }], /toomanyrequests.*\n.*`docker login`/],
  ["an old engine's stream", [200, { error: FULL }], /no space left on device\n.*docker system df/],
  ["Engine 29's stream", [200, { errorDetail: { message: FULL } }], /no space left on device\n.*docker system df/],
  ["no network", [500, { message: OFFLINE }], /no such host\n.*proxy/],
])("without apt, the cause of a failed pull is shown: %s", async (_, answer, message) => {
  const failure = await (await engineWith([], answer)).ensure().catch(String);
  expect(failure).toMatch(message);
  expect(failure).not.toMatch(/setup|Debian/);
});

test.each([LIMITED, FULL, "unexpected EOF"])("a failure that may pass selects no stand-in: %s", async (message) => {
  const { ensure } = await engineWith([STAND_IN], [500, { message }], PULLED);
  await expect(ensure()).rejects.toThrow(/BRANCHYARD_IMAGES=debian/);
  expect(await ensure()).toBe("odoo:19.0");
});

test.each([
  'error parsing HTTP 403 response body: unexpected end of JSON input: ""',
  "unexpected status from HEAD request to http://registry.example/v2/a/manifests/1: 403 Forbidden",
  'Get "https://registry.example/v2/": tls: failed to verify certificate: x509: unknown authority',
])("a registry that a proxy blocks counts as out of reach: %s", async (message) => {
  expect(await (await engineWith([STAND_IN], [500, { message }])).ensure()).toBe(STAND_IN);
});

test("the stand-in serves, with a warning, only while the registry is out of reach", async () => {
  const { ensure, supply, job, pulls } = await engineWith([STAND_IN], [500, { message: OFFLINE }], PULLED);
  expect(await ensure()).toBe(STAND_IN);
  expect([...job.warnings]).toEqual([expect.stringMatching(/in place of odoo:19.0.*no such host/)]);
  expect(await supply.findOrEnsure("odoo:19.0", job)).toBe(STAND_IN);
  expect(pulls).toHaveLength(1);
  expect(await ensure()).toBe("odoo:19.0");
});

test.each([
  ["its own container", undefined],
  ["another server", "postgres://db"],
])("PostgreSQL 18 in %s is not dumped by the fallback, which is 17", async (_, url) => {
  const image = "pgvector/pgvector:pg18";
  const { supply, job } = await engineWith(["branchyard/postgres-debian:17"], PULLED);
  const provider = new PostgresProvider({
    imageProvider: supply,
    settings: { url, image },
    home: { installation: () => ({ databaseImage: image }) },
    postgres: { admin: { query: async () => ({ rows: [{ server_version_num: "180001" }] }) } },
    limits: { max_running: 1, max_initializing: 1 },
  } as never);
  expect(await provider.dumpImage(job)).toBe(image);
});

test("Engine 29's progress stays out of the log", async () => {
  const steps = [1, 2, 3].map((current) => ({
    id: "a1",
    status: "Downloading",
    progressDetail: { current, total: 3 },
  }));
  const { ensure, job } = await engineWith(
    [],
    [200, ...steps, { id: "a1", status: "Pull complete", progressDetail: {} }],
  );
  await ensure();
  expect(job.transcript).toBe("== Pull odoo:19.0\na1: Pull complete\n");
});

test.each([
  "no matching manifest for linux/arm64/v8 in the manifest list entries",
  "no match for platform in manifest: not found",
])("an image for amd64 alone is pulled for emulation: %s", async (message) => {
  const { ensure, pulls, job } = await engineWith([], [404, { message }], PULLED);
  expect(await ensure("odoo:15.0")).toBe("odoo:15.0");
  expect(pulls.map(({ platform }) => platform)).toEqual([null, "linux/amd64"]);
  expect([...job.warnings]).toEqual([expect.stringContaining("emulated")]);
});

const auth = Buffer.from("ada:se:cret").toString("base64");
const ADA = { username: "ada", password: "se:cret" };
const HUB = "https://index.docker.io/v1/";
const ECHO = `read server; printf '{"Username":"<token>","Secret":"for %s"}' "$server"`;

test.each<[string, object, object | undefined]>([
  ["odoo:18.0", { auths: { [HUB]: { auth } } }, { ...ADA, serveraddress: HUB }],
  ["docker.io/acme/odoo", { auths: { [HUB]: { auth } } }, { ...ADA, serveraddress: HUB }],
  [
    "acme.example:5000/odoo",
    { auths: { "https://acme.example:5000": { auth } } },
    { ...ADA, serveraddress: "acme.example:5000" },
  ],
  ["other.example/odoo", { auths: { [HUB]: { auth }, "acme.example": { auth } } }, undefined],
  ["odoo:18.0", { credsStore: "test" }, { identitytoken: `for ${HUB}`, serveraddress: HUB }],
  [
    "acme.example/odoo",
    { credsStore: "absent", credHelpers: { "acme.example": "test" } },
    { identitytoken: "for acme.example", serveraddress: "acme.example" },
  ],
])("%s is pulled with its own registry's login from %j", async (reference, config, login) => {
  configureDocker(config, ECHO);
  const { ensure, pulls } = await engineWith([], PULLED);
  await ensure(reference);
  expect(pulls).toEqual([{ platform: null, login }]);
});

test("an expired login does not keep a public image away", async () => {
  configureDocker({ auths: { [HUB]: { auth } } });
  const { ensure, pulls } = await engineWith(
    [],
    [401, { message: "unauthorized: incorrect username or password" }],
    PULLED,
  );
  expect(await ensure()).toBe("odoo:19.0");
  expect(pulls[1].login).toBeUndefined();
});

test.each([
  ["absent", "", /docker-credential-absent is not on the service's PATH/],
  ["test", "echo hunter2; exit 1", /`docker-credential-test get` failed/],
  ["test", "echo hunter2", /did not answer with JSON/],
])("a credential helper that does not work is named, and not quoted: %s %s", async (credsStore, script, message) => {
  configureDocker({ credsStore }, script);
  const failure = await (await engineWith([], [404, { message: "pull access denied" }]))
    .ensure("acme/odoo")
    .catch(String);
  expect(failure).toMatch(message);
  expect(failure).not.toContain("hunter2");
});

test("a home's PostgreSQL image is pulled again, and never replaced by a fallback", async () => {
  const [official, fallback] = ["pgvector/pgvector:pg18", "branchyard/postgres-debian:17"];
  const offline: Answer = [500, { message: OFFLINE }];
  const { supply, job } = await engineWith([fallback], offline, offline, PULLED);
  expect(await supply.ensure(official, job)).toBe(fallback);
  await expect(supply.ensureExactly(official, job)).rejects.toThrow("no such host");
  expect(await supply.ensureExactly(official, job)).toBe(official);
});
