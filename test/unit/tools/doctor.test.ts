import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startCli } from "../../support/cli.ts";
import { type Answer, fakeEngine } from "../../support/fake-engine.ts";
import { scratchFolder } from "../../support/repo.ts";

const DOCKER_28 = { Version: "28.1.1", ApiVersion: "1.49" };
const CREATED: Answer = [201, { Id: "1" }];

interface Behaviour {
  /** What each container prints. An engine without it has no images. */
  output?: string;
  /** The answers to the first creations of containers, and their exit codes. */
  creations?: Answer[];
  exits?: number[];
  /** An image that the engine lacks, though it has the others. */
  absent?: string;
  env?: Record<string, string>;
}

/** Runs a command against an engine of this version. */
async function against(
  args: string[],
  version: object,
  { output = "", creations, exits, absent, env }: Behaviour = {},
) {
  const header = Buffer.from([2, 0, 0, 0, 0, 0, 0, output.length]);
  const routes: [RegExp, Answer | undefined][] = [
    [/^\/version/, [200, version]],
    [/^\/info/, [200, {}]],
    [/^\/images\/.*\/json/, output ? [200, { Id: "sha256:1" }] : undefined],
    [/^\/networks\/create/, CREATED],
    [/\/start$/, [204]],
    [/\/logs$/, [200, header, Buffer.from(output)]],
    [/^\/(containers\/json|networks)$/, [200, []]],
    [/^\/volumes$/, [200, {}]],
  ];
  const paths: string[] = [];
  const DOCKER_HOST = await fakeEngine(({ pathname }) => {
    paths.push(pathname);
    if (pathname === `/images/${absent}/json`) return undefined;
    if (pathname === "/containers/create") return creations?.shift() ?? CREATED;
    if (pathname.endsWith("/wait")) return [200, { StatusCode: exits?.shift() ?? 255 }];
    return routes.find(([pattern]) => pattern.test(pathname))?.[1];
  });
  const home = join(scratchFolder(), "home");
  const own = { DOCKER_HOST, BRANCHYARD_HOME: home, BRANCHYARD_URL: "", BRANCHYARD_IMAGES: "auto" };
  return { ...(await startCli(args, { env: { ...own, ...env } }).done), paths, home };
}

test.each([
  ["exec /sbin/docker-init: operation not permitted\n", /snap.*docker\.io/],
  ['standard_init_linux.go:211: exec user process caused "operation not permitted"\n', /snap.*docker\.io/],
  ["[FATAL tini (7)] exec python3 failed: Exec format error\n", /another processor/],
])("an engine that starts no container fails doctor and setup with the cause: %s", async (output, cause) => {
  const doctor = await against(["doctor"], DOCKER_28, { output });
  expect(doctor.code).toBe(1);
  expect(/^FAIL +Containers .*/m.exec(doctor.stdout)?.[0]).toMatch(cause);
  expect(await against(["setup"], DOCKER_28, { output })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(cause),
  });
});

test("a home that the engine cannot see fails doctor, and an image without wkhtmltopdf does not", async () => {
  const unseen: Answer = [400, { message: "mounts denied: The path is not shared from the host" }];
  const creations: Answer[] = [CREATED, unseen, [500, { message: "no ports here" }], CREATED];
  const exits = [0, 127];
  const { stdout } = await against(["doctor"], DOCKER_28, { output: "\n", creations, exits });
  expect(stdout).toMatch(/^FAIL +Mounts .*mounts denied.*share the folder/m);
  expect(stdout).toMatch(/^note +PDF +odoo:19\.0 cannot print PDFs, as it has no wkhtmltopdf/m);
});

test("an engine is judged by its API, so Podman 5 is not too old and Docker 19 is", async () => {
  const podman = { Version: "5.4.2", ApiVersion: "1.41", Components: [{ Name: "Podman Engine" }] };
  expect((await against(["doctor"], podman)).stdout).toMatch(/^note +Docker +Podman 5\.4\.2 /m);
  const old = { Version: "19.03.15", ApiVersion: "1.40" };
  expect((await against(["doctor"], old)).stdout).toMatch(/^FAIL +Docker +Docker 19\.03\.15 is too old/m);
});

test("no fallback passes for the PostgreSQL image that holds the data", async () => {
  const home = scratchFolder();
  const absent = "pgvector/pgvector:pg18";
  const behaviour = { output: "\n", absent, env: { BRANCHYARD_HOME: home, BRANCHYARD_IMAGES: "debian" } };
  expect((await against(["doctor"], DOCKER_28, behaviour)).stdout).toMatch(/^ok +Images/m);
  writeFileSync(join(home, "installation.json"), JSON.stringify({ id: "0000000a", format: 1, databaseImage: absent }));
  expect((await against(["doctor"], DOCKER_28, behaviour)).stdout).toMatch(/^FAIL +Images +pgvector\S+ is not on/m);
  expect((await against(["setup"], DOCKER_28, behaviour)).stderr).toContain(`${absent} is not on this engine`);
});

test("doctor gets no image and creates no home", async () => {
  const { stdout, paths, home } = await against(["doctor"], DOCKER_28);
  expect(stdout).toMatch(/^FAIL +Images .*branchyard setup/m);
  expect(paths.filter((path) => /create|build/.test(path))).toEqual([]);
  expect(existsSync(home)).toBe(false);
});

test("a proxy that the engine does not share is named without its password", async () => {
  const { stdout } = await against(["doctor"], DOCKER_28, { env: { HTTPS_PROXY: "http://me:hunter2@127.0.0.1:1" } });
  expect(stdout).toMatch(/^note +Proxy +HTTPS_PROXY is set.*The engine has no proxy/m);
  expect(stdout).not.toContain("hunter2");
});
