import { execFile } from "node:child_process";
import { chmodSync, createReadStream, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { fileEntry } from "../../server/core/exports/contents.ts";
import { packTar } from "../../server/drivers/archives/tar.ts";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { RegistryImages } from "../../server/drivers/kubernetes/images.ts";
import { randomId } from "../../server/support/ids.ts";
import { listen } from "../../server/support/ports.ts";
import { folderOf, packed } from "../support/backups.ts";
import { connectAgent } from "../support/mcp.ts";
import { partnerModule } from "../support/modules.ts";
import { signIn } from "../support/odoo.ts";
import { startPrivateRegistry, startRegistry } from "../support/registry.ts";
import { Repo, scratchFolder } from "../support/repo.ts";
import { base, create, yard } from "../support/shared.ts";
import { wheel } from "../support/wheel.ts";

const env_name = "exported";
const SECRET = `secret-${randomId()}`;
const name = `shop-${randomId()}`;
const engine = yard.home.installation()?.engine ?? "";
const log = () => {};

const docker = async (...args: string[]) =>
  (await promisify(execFile)("docker", ["--host", engine, ...args])).stdout.trim();
const inImage = (image: string, script: string) =>
  docker("run", "--pull=never", "--rm", "--network=none", "--user=0", image, "sh", "-ec", script);
const FILES = "cd /opt; find . ../etc/odoo -printf '%M %p %l\\n' | sort; find . -type f | sort | xargs sha256sum";

const images: string[] = [];
afterAll(() => Promise.all(images.map((image) => docker("rmi", image).catch(() => undefined))));
function tagOf(image: string): string {
  images.push(image);
  return image;
}

describe("an export", () => {
  const first = tagOf(`${name}:1`);
  const lockFile = join(scratchFolder(), "shop.lock.json");
  /** The wheels that the package index has. */
  const published: Record<string, Buffer> = {};
  const index = createServer(({ url = "", headers }, response) => {
    if (headers.authorization !== `Basic ${btoa(`me:${SECRET}`)}`) return response.writeHead(401).end();
    const links = Object.keys(published).map((path) => `<a href="/${path}">${path}</a>`);
    const file = published[url.slice(1)];
    return file ? response.end(file) : response.writeHead(200, { "Content-Type": "text/html" }).end(links.join("\n"));
  });
  const [extra, vendor] = [
    Repo.create(partnerModule("shared", ["shared"])),
    Repo.create(partnerModule("sold", ["sold"])),
  ];
  let repo: Repo;
  let lock: Record<string, unknown> & { base: object; repository: object };

  /** Makes the next export install its packages anew. */
  const forgetLayerOf = async (image: string) => {
    const tags = await docker("images", "--no-trunc", "--format={{.ID}} {{.Repository}}:{{.Tag}}");
    const layers = (await docker("history", "--no-trunc", "--quiet", image)).split("\n");
    await docker("rmi", new RegExp(`${layers[1]} (branchyard-${yard.id}-\\S+)`).exec(tags)?.[1] ?? "");
  };

  beforeAll(async () => {
    Object.assign(published, await wheel("tariffs", "1.0"));
    const port = await listen(index, 0, "127.0.0.1");
    repo = base.fork(env_name, {
      ...partnerModule("custom/priced", []),
      "custom/priced/partner.py": `import tariffs\nfrom odoo import fields, models\n\n\nclass Partner(models.Model):\n    _inherit = "res.partner"\n\n    tariff = fields.Char(default=tariffs.VERSION)\n`,
      "requirements.txt": `--no-index\n--find-links http://me:${SECRET}@127.0.0.1:${port}/\ntariffs\n`,
      "odoo.conf": `[options]\nadmin_passwd = ${SECRET}\nlimit_time_real = 999\n`,
      "branchyard.toml": `[[extra_addons]]\nname = "exported"\nrepo_url = "${extra.path}"\nbranch = "main"\n`,
      ".env": `STRIPE=${SECRET}\n`,
      "bin/tool": "#!/bin/sh\necho ran\n",
    });
    chmodSync(join(repo.path, "bin/tool"), 0o755);
    symlinkSync("bin/tool", join(repo.path, "tool"));
    repo.link("vendor", vendor);
    await create({ branch: env_name, repo_url: repo.path, env_vars: { TOKEN: SECRET } });
    await yard.text("export", env_name, first, "--save-lock", lockFile);
    lock = JSON.parse(readFileSync(lockFile, "utf8"));
    return () => index.close();
  });

  test("has a lock of every commit and version, and holds it too", async () => {
    expect(lock).toMatchObject({
      base: { id: expect.stringMatching(/^sha256:/) },
      repository: { commit: repo.head, parts: [{ kind: "submodule", path: "vendor", commit: vendor.head }] },
      extra_addons: [{ name: "exported", commit: extra.head }],
      modules: expect.arrayContaining(["library", "library_shop", "priced", "shared", "sold"]),
      left_out: [".env", "odoo.conf", "requirements.txt"],
      packages: { pip: { tariffs: "1.0" } },
      base_packages: { apt: { libc6: expect.any(String) } },
    });
    expect(JSON.parse(await inImage(first, "cat /opt/project/lock.json"))).toEqual(lock);
  });

  test("runs against a plain PostgreSQL, and installs its modules", async () => {
    const { Image: postgres } = await yard.postgresContainer.inspect();
    await docker("network", "create", name);
    onTestFinished(async () => {
      await docker("rm", "--force", "--volumes", `${name}-db`, `${name}-odoo`);
      await docker("network", "rm", name);
    });
    const run = (role: string, variables: string[], ...rest: string[]) =>
      docker("run", "-d", `--name=${name}-${role}`, `--network=${name}`, ...variables.map((v) => `-e${v}`), ...rest);
    const cluster = ["POSTGRES_USER=shop", "POSTGRES_DB=postgres", "PGDATA=/var/lib/postgresql/data/shop"];
    await run("db", [...cluster, "POSTGRES_PASSWORD=plain"], postgres, "postgres", "-c", "fsync=off");
    const install = ["--database=shop", "--init=library_shop,priced,shared,sold"];
    await run("odoo", [`HOST=${name}-db`, "USER=shop", "PASSWORD=plain"], "-p127.0.0.1::8069", first, ...install);

    const odoo = { direct_url: `http://${await docker("port", `${name}-odoo`, "8069")}`, database: "shop" };
    const installed = async () => {
      const domain = [["state", "=", "installed"]];
      const found = await (await signIn(odoo))("ir.module.module", "search_read", [domain, ["name"]]);
      return found.map((module) => module.name);
    };
    await expect
      .poll(installed, { timeout: 240_000, interval: 1000 })
      .toEqual(expect.arrayContaining(["library", "library_shop", "priced", "shared", "sold"]));
    const call = await signIn(odoo);
    const id = await call("res.partner", "create", [{ name: "Ada", shared: "a", sold: "b" }]);
    expect(await call("res.partner", "read", [[id], ["tariff", "shared", "sold"]])).toEqual([
      { id, tariff: "1.0", shared: "a", sold: "b" },
    ]);
    expect((await call.get("/library/static/src/badge.js")).status).toBe(200);

    // A file from the official image names only that image's folder.
    const own = "printf '[options]\\naddons_path = /tmp\\n' >/tmp/odoo.conf; export ODOO_RC=/tmp/odoo.conf";
    const translate = "/opt/project/entrypoint.py odoo i18n export -d shop library -o /tmp/a.pot; cat /tmp/a.pot";
    expect(await docker("exec", `${name}-odoo`, "sh", "-ec", `${own}; ${translate}`)).toContain("model_library_book");
  });

  test("keeps modes, links and harmless settings, and no secret or patch in any layer", async () => {
    expect(await inImage(first, "/opt/project/repository/tool; grep limit_ /etc/odoo/odoo.conf")).toBe(
      "ran\nlimit_time_real = 999",
    );
    const [top = "", packages = ""] = (await docker("history", "--quiet", first)).split("\n");
    const traces = `grep -rls ${SECRET} /opt /etc /root /tmp /var/log /usr/local || true
      find /opt /etc/odoo /usr/local /usr/lib/python3/dist-packages -maxdepth 4 -name .git -o -name 'branchyard*' ! -name '*.toml'`;
    for (const layer of [top, packages]) {
      expect(await inImage(layer, traces)).toBe("");
      expect(await docker("inspect", layer)).not.toContain(SECRET);
    }
    expect(await docker("images", "--quiet", `--filter=label=branchyard.installation=${yard.id}`)).not.toContain(top);
  });

  test("is refused while the container has edits, and names them", async () => {
    await yard.quick("write_file_in_odoo", { env_name, path: "/mnt/extra-addons/library/notes.txt", content: "Draft" });
    expect(await yard.fails("export_image", { env_name, tag: first })).toMatch(/not committed: library\/notes.txt/);
    await yard.sh(env_name, "rm /mnt/extra-addons/library/notes.txt", "root");
  });

  test("from the lock has the same files after the branch, the addons and a package moved on", async () => {
    repo.commit({ "bin/tool": ["ran", "changed"] });
    extra.commit({ "README.md": "Newer" });
    Object.assign(published, await wheel("tariffs", "2.0"));
    await yard.quick("pull_and_apply", { env_name });
    await forgetLayerOf(first);
    writeFileSync(lockFile, `\uFEFF${readFileSync(lockFile, "utf8").replaceAll("\n", "\r\n")}`);

    const again = tagOf(`${name}:again`);
    const result = JSON.parse(await yard.text("call", "export_image", env_name, again, `--lock=${lockFile}`, "--json"));
    expect(result.lock).toEqual(lock);
    expect(await inImage(again, FILES)).toBe(await inImage(first, FILES));

    const newest = await yard.quick("export_image", { env_name, tag: tagOf(`${name}:2`) });
    expect(newest.lock).toMatchObject({ repository: { commit: repo.head }, packages: { pip: { tariffs: "1.0" } } });
  });

  test("from a lock whose package is gone names it, and makes no image", async () => {
    await forgetLayerOf(`${name}:again`);
    delete published["wheels/tariffs-1.0-py3-none-any.whl"];
    expect(await yard.fails("export_image", { env_name, tag: tagOf(`${name}:gone`), lock })).toMatch(
      /^DependencyError: .*tariffs \(pip\) is 2.0 in place of 1.0/,
    );
    expect(await docker("images", "--quiet", `${name}:gone`)).toBe("");
    Object.assign(published, await wheel("tariffs", "1.0"));
  });

  test("by a team's key stays under the team's names, and reads nothing else through a lock", async () => {
    const token = await yard.key("exporter", { role: "admin" });
    const tag = tagOf(`localhost/default/${name}:1`);
    const attempt = (args: object) => yard.as(token, "export_image", { env_name, tag, ...args });
    const other = Repo.create({ "private.txt": "Private" });
    const foreign = {
      ...lock.base,
      id: `sha256:${"0".repeat(64)}`,
      digest: `127.0.0.1:1/other@sha256:${"0".repeat(64)}`,
    };

    expect((await attempt({ tag: first })).error).toContain("Only the owner may choose any name");
    expect((await attempt({ push: true })).code).toBe("ForbiddenError");
    expect((await attempt({ lock: { ...lock, base: foreign } })).code).toBe("ForbiddenError");
    const repository = { ...lock.repository, url: other.path, commit: other.head };
    expect((await attempt({ lock: { ...lock, repository } })).error).toContain(`${repo.path} has no commit`);
    expect((await attempt({ lock })).result.lock).toEqual(lock);
  });

  test("by an agent is pushed only after an approval, and a registry's refusal says what to do", async () => {
    // The shared home lets its team push there.
    const host = await startPrivateRegistry("127.0.0.77:5000");
    const agent = await connectAgent(yard, "http", await yard.key("shipper"));
    const push = async () =>
      (await agent.attempt("export_image", { env_name, tag: tagOf(`${host}/team/${name}:1`), push: true })).text;
    const id = /approve request (\w+)/.exec(await push())?.[1];
    await yard.quick("approve_request", { id });
    expect(await push()).toContain(`Run \`docker login ${host}\``);
  });
});

test("an export of a mounted folder names the files that Git ignores, and refuses a module that is in no commit", async () => {
  const folder = base.fork("mounted", { ".gitignore": "lib/\n" });
  // Odoo gets a copy of a folder that it cannot read.
  chmodSync(folder.path, 0o755);
  mkdirSync(join(folder.path, "library/lib"));
  writeFileSync(join(folder.path, "library/lib/chart.py"), "");
  const { env_name } = await create({ branch: "mounted", env_name: "exported-folder", local_path: folder.path });
  const args = { env_name, tag: tagOf(`${name}:folder`) };
  expect(String((await yard.quick("export_image", args)).warnings)).toContain("library/lib/chart.py");

  folder.git("clone", Repo.create(partnerModule("cloned", [])).path, "oca");
  folder.git("add", "oca");
  folder.git("commit", "--message=Add a clone");
  expect(await yard.fails("export_image", args)).toContain("oca/cloned/__manifest__.py");
});

// Compressing an Odoo image takes minutes, so these push a small one.
describe("a push", () => {
  const rootfs = () => packed('tar -cf "$OUT" .', { "note.txt": randomId() });

  test("from Docker uses the stored login, and gives the digest that pulls the image back", async () => {
    const host = await startPrivateRegistry();
    onTestFinished(() => void vi.unstubAllEnvs());
    const auths = { [host]: { auth: btoa("ada:lovelace") } };
    vi.stubEnv("DOCKER_CONFIG", folderOf({ "config.json": JSON.stringify({ auths }) }));
    const runtime = dockerRuntime([engine], yard.id);
    const id = await docker("import", rootfs(), `${host}/small:1`);

    const pinned = tagOf(`${host}/small@${await runtime.images.push(`${host}/small:1`, log)}`);
    await docker("rmi", `${host}/small:1`);
    await runtime.images.pull(pinned, log);
    expect(await runtime.images.inspect(pinned)).toMatchObject({ id, digest: pinned });
  });

  test("from a cluster's registry gives an image that Docker pulls, and a base keeps its own digest", async () => {
    const host = await startRegistry();
    const cluster = new RegistryImages({
      registry: `http://${host}/branchyard`,
      architecture: process.arch === "arm64" ? "arm64" : "amd64",
      installation: yard.id,
      // A pod would unpack the archive, and pack it again.
      build: ({ archive }, save) => save(archive).then(() => ({ exitCode: 0, output: "" })),
      referencesInUse: async () => [],
    });
    await cluster.import(`${host}/base:1`, createReadStream(rootfs()));
    const digest = `${host}/base@${await cluster.push(`${host}/base:1`, log)}`;
    await cluster.pull(`${host}/base:1`, log);
    expect(await cluster.inspect(`${host}/base:1`)).toMatchObject({ digest });

    const defaults = { command: ["odoo"], user: "101", ports: [8069], volumes: ["/data"], labels: { made: "here" } };
    const layer = { base: `${host}/base:1`, files: [], command: [], env: {}, defaults, shared: true, log };
    await cluster.derive(`${host}/shop:1`, { ...layer, archive: packTar([fileEntry("/code", "print()")]) });
    const pinned = tagOf(`${host}/shop@${await cluster.push(`${host}/shop:1`, log)}`);
    await docker("pull", pinned);
    expect(JSON.parse(await docker("inspect", "--format={{json .Config}}", pinned))).toMatchObject({
      Cmd: ["odoo"],
      User: "101",
      ExposedPorts: { "8069/tcp": {} },
      Volumes: { "/data": {} },
      Labels: { made: "here" },
    });
    expect(await cluster.unused()).toEqual([]);
  });
});
