import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { partnerModule } from "../../support/modules.ts";
import { signIn, viaRouter } from "../../support/odoo.ts";
import { Repo, scratchFolder } from "../../support/repo.ts";
import { BRANCH, day, inShell, MODEL, REMOTE, repo, succeeds, verb, yard } from "./project.ts";

const itemNames = async (env) =>
  (await (await signIn(env))("library.item", "search_read", [[], ["name"]], { order: "id" })).map(({ name }) => name);
const templateNames = async () => (await yard.quick("list_templates")).templates.map((each) => each.template_name);

export function firstMinute() {
  test("up serves a module that was never committed, with demo data, and prints a login that works", async () => {
    const [, login, password] = /Sign in as (\S+), with the password (\S+)\./.exec(day.up.stdout) ?? [];
    expect(day.up.stdout).toContain(day.env.url);
    expect(
      await (await signIn(day.env, login, password))("res.users", "search_count", [[["login", "=", "demo"]]]),
    ).toBe(1);
    expect(await itemNames(day.env)).toEqual(["Sample"]);
    expect(await templateNames()).toEqual(["my shop-19.0"]);
  });

  test("open prints the plain URL for scripts, and a link that signs in", async () => {
    const { stdout, stderr } = await verb(["open", "--as", "demo"]);
    expect(stdout).toBe(`${day.env.url}\n`);
    const { headers } = await viaRouter(/as demo: (\S+)/.exec(stderr)?.[1] ?? "");
    const cookie = String(headers["set-cookie"]).split(";")[0];
    expect((await viaRouter(`${day.env.url}/odoo`, { cookie })).body).toContain('"username": "demo"');
  });

  test("the next branch gets that template and its seed data, though a remote was added since, and each branch keeps its own code", async () => {
    repo.commit({});
    repo.git("switch", "--create", "next");
    repo.git("remote", "add", "origin", REMOTE);
    repo.git("push", "origin", "main");
    expect(await succeeds("init")).toContain("1 module for Odoo 19.0");
    expect((await verb(["init"])).stderr).toContain("already exists");
    repo.write({
      "branchyard.toml": ['["branchyard-seed.py"]', '["branchyard-seed.py", "seed.sql", "absent.py"]'],
      "branchyard-seed.py": `\uFEFF${repo.read("branchyard-seed.py")}env["library.item"].create({"name": "Été"})\r\n`,
      "seed.sql": "INSERT INTO library_item (name) VALUES ('From SQL');",
      [MODEL]: ["    done =", "    note = fields.Char()\n    done ="],
    });
    const next = JSON.parse(await succeeds("up", "--json"));
    expect(next).toMatchObject({ env_name: "next", template_name: "my shop-19.0" });
    expect(next.warnings).toContainEqual(expect.stringContaining("names absent.py, which this branch lacks"));
    expect(next.warnings).toContainEqual(expect.stringContaining("call recreate_environment next"));
    expect(await itemNames(next)).toEqual(["Sample", "Été", "From SQL"]);

    const hasNote = async (env) => "note" in (await (await signIn(env))("library.item", "fields_get"));
    const pulled = await verb(["pull", BRANCH]);
    expect(pulled).toMatchObject({
      stdout: expect.stringContaining("Up to date"),
      stderr: expect.stringContaining("keeps the code"),
    });
    expect([await hasNote(next), await hasNote(day.env)]).toEqual([true, false]);
    repo.commit({});
  });

  test("an environment keeps its data when its branch goes to a worktree, when that moves, and when it is removed", async () => {
    const [first, second] = ["first", "second"].map((name) => new Repo(join(repo.path, "..", name)));
    const upIn = async ({ path }: Repo) => JSON.parse((await verb(["up", "--json"], { cwd: path })).stdout);
    repo.git("switch", BRANCH);
    repo.git("worktree", "add", first.path, "next");
    expect(await upIn(first)).toMatchObject({ env_name: "next", local_path: first.path });

    repo.git("worktree", "move", first.path, second.path);
    const env = await upIn(second);
    second.commit({ [MODEL]: ["    done =", "    shelf = fields.Char()\n    done ="] });
    await verb(["pull"], { cwd: second.path });
    expect(await (await signIn(env))("library.item", "fields_get")).toHaveProperty("shelf");

    repo.git("worktree", "remove", second.path);
    repo.git("switch", "next");
    expect(await upIn(repo)).toMatchObject({ env_name: "next", local_path: repo.path });
    expect(await itemNames(env)).toEqual(["Sample", "Été", "From SQL"]);
  });

  test("an environment follows its branch through a rename, and not to another once it is deleted", async () => {
    repo.git("branch", "--move", "renamed");
    expect(JSON.parse(await succeeds("up", "--json")).env_name).toBe("next");
    await succeeds("pull");
    expect(JSON.parse(await succeeds("status", "--json"))).toMatchObject({ env_name: "next", git_branch: "renamed" });

    const commit = repo.head;
    repo.git("switch", BRANCH);
    repo.git("branch", "--delete", "--force", "renamed");
    expect(JSON.parse(await succeeds("pull", "next", "--json"))).toMatchObject({ action: "none", data_loss: [] });
    repo.git("switch", "--create", "next", commit);
  });

  test("up --from makes a sealed, sanitized copy of a backup, and brings it to the branch's code", async () => {
    await yard.quick("reset_admin_password", { env_name: BRANCH, new_password: "production's" });
    const { location } = await yard.quick("create_backup", { env_name: BRANCH });
    await yard.quick("reset_admin_password", { env_name: BRANCH, new_password: "admin" });
    const refused = await verb(["up", "--from", location]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('"next" already exists') });
    expect(await inShell(/`(branchyard .*?)`/.exec(refused.stderr)?.[1] ?? "")).toMatchObject({ code: 0 });

    const namesake = { template_name: "shop-production", repo_url: join(scratchFolder(), "shop.git") };
    repo.git("clone", "--bare", ".", namesake.repo_url);
    await yard.call("import_template", { source: location, ...namesake });
    expect(await succeeds("up", "--from", location)).toContain("with that user's password");
    const copy = await yard.quick("get_environment_info", { env_name: "next" });
    expect(copy).toMatchObject({ network: "sealed", sanitized: true, template_name: "shop-production-2" });
    expect((await yard.quick("list_templates")).templates).toContainEqual(expect.objectContaining(namesake));
    expect(await (await signIn(copy, "admin", "production's"))("library.item", "fields_get")).toHaveProperty("note");
    await succeeds("rm", "--yes");
    for (const template_name of ["shop-production", "shop-production-2"])
      await yard.quick("delete_template", { template_name });
    repo.git("switch", BRANCH);
  });

  test("a folder that Git does not know, and whose module is broken, gets a bare database and a hint that works", async () => {
    const folder = new Repo(join(scratchFolder(), "--loose"));
    folder.write(partnerModule("addons/broken", ["nickname"], '"depends": ["absent"]'));
    const up = await verb(["up"], { cwd: folder.path });
    expect(up).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/did not install, so the database is bare.*absent/s),
    });
    expect(await templateNames()).toEqual(["my shop-19.0"]);

    folder.write({ "addons/broken/__manifest__.py": ['"absent"', '"base"'] });
    const hint = /corrected, run `(.*?)`/.exec(up.stderr)?.[1] ?? "";
    expect(await inShell(hint, "/")).toMatchObject({ code: 0 });
    const env = JSON.parse((await verb(["status", "--json"], { cwd: join(folder.path, "addons") })).stdout);
    expect(await (await signIn(env))("res.partner", "fields_get")).toHaveProperty("nickname");
    expect(existsSync(join(folder.path, ".git"))).toBe(false);

    const moved = new Repo(`${folder.path}-moved`);
    renameSync(folder.path, moved.path);
    moved.write(partnerModule("addons/broken", ["nickname", "motto"]));
    expect(await yard.fails("pull_and_apply", { env_name: env.env_name })).toContain("is gone. If you moved it");
    await yard.quick("update_environment", { env_name: env.env_name, local_path: moved.path });
    expect(await (await signIn(env))("res.partner", "fields_get")).toHaveProperty("motto");
    await yard.quick("delete_environment", { env_name: env.env_name });
  });
}
