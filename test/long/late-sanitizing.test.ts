import { chmodSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { page, viaRouter } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { manifest, Repo } from "../support/repo.ts";
import { branchOff, create, yard } from "../support/shared.ts";

const parameter = (env: string, key: string) =>
  yard.value(env, `SELECT value FROM ir_config_parameter WHERE key = '${key}'`);
const set = (key: string, value: string) =>
  `INSERT INTO ir_config_parameter (key, value) VALUES ('${key}', '${value}') ON CONFLICT (key) DO UPDATE SET value = '${value}';`;

describe("a module whose code arrives in a developer's folder", () => {
  const [ENV, CONTROL] = ["late-code", "late-control"];
  const WAYS = ["by_start", "by_visit", "by_engine", "by_shell", "broken"];
  const gateway = (name: string) => ({
    [`${name}/__manifest__.py`]: manifest("Gateway", '"data": ["data/live.sql"]'),
    // It notes the mode that it finds when Odoo loads it, before any request.
    [`${name}/__init__.py`]: `from odoo import http, models
seen = []
class Partner(models.Model):
    _inherit = "res.partner"
    def _register_hook(self):
        seen.append(self.env["ir.config_parameter"].get_param("${name}"))
        return super()._register_hook()
class Page(http.Controller):
    @http.route("/${name}", auth="none")
    def index(self):
        return " ".join(seen)
`,
    [`${name}/data/live.sql`]: set(name, "live"),
    [`${name}/data/neutralize.sql`]: set(name, "off"),
  });
  const other = { "other/__manifest__.py": manifest("Other"), "other/__init__.py": "" };
  const folder = Repo.create(other);
  let env: Awaited<ReturnType<typeof create>>;
  let control: typeof env;

  beforeAll(async () => {
    const production = Repo.create(Object.assign({}, ...WAYS.map(gateway)));
    await yard.call("init_template", { template_name: "gateways", modules: WAYS.join(), repo_url: production.path });
    chmodSync(folder.path, 0o755);
    const args = { branch: "main", template_name: "gateways", local_path: folder.path };
    [env, control] = await Promise.all([
      create({ ...args, env_name: ENV }),
      create({ ...args, env_name: CONTROL, sanitize: false }),
    ]);
  });

  test("is neutralized before a start loads it, but not with sanitize=false", async () => {
    for (const env_name of [ENV, CONTROL]) await yard.quick("stop_environment", { env_name });
    folder.write(gateway("by_start"));
    await Promise.all([ENV, CONTROL].map((env_name) => yard.quick("start_environment", { env_name })));
    expect([await page(control, "/by_start"), await page(env, "/by_start")]).toEqual(["live", "off"]);
    await yard.sql(ENV, set("by_start", "sandbox"));
  });

  test("and before a visit wakes it, which leaves the earlier module's settings alone", async () => {
    await yard.quick("stop_environment", { env_name: ENV });
    folder.write(gateway("by_visit"));
    await eventually(async () => (await viaRouter(`${env.url}/by_visit`)).status).toBe(200);
    expect([await page(env, "/by_visit"), await page(env, "/by_start")]).toEqual(["off", "sandbox"]);
  });

  test("and when the engine starts the container by itself", async () => {
    folder.write(gateway("by_engine"));
    await yard.docker.getContainer(env.container).restart({ t: 0 });
    await eventually(() => page(env, "/by_engine").catch(() => "")).toMatch(/^(off|live)$/);
    expect(await page(env, "/by_engine")).toBe("off");
  });

  test("and before a process beside the server loads it", async () => {
    folder.write(gateway("by_shell"));
    const python_code = "from odoo.addons import by_shell; print('saw', *by_shell.seen)";
    expect((await yard.quick("run_odoo_shell", { env_name: ENV, python_code })).output).toContain("saw off");
  });

  test("keeps Odoo from starting if its neutralize.sql fails", async () => {
    folder.write({ ...gateway("broken"), "broken/data/neutralize.sql": "UPDATE no_such_table SET a = 1" });
    expect(await yard.fails("restart_environment", { env_name: ENV })).toMatch(
      /Neutralizing broken failed.*neutralize\.sql: relation "no_such_table"/,
    );
    folder.write(gateway("broken"));
    await yard.quick("restart_environment", { env_name: ENV });
    expect(await page(env, "/broken")).toBe("off");
  });
});

describe("sanitize scripts that a create did not run", () => {
  const ENV = "late-scripts";
  const pull = () => yard.call("pull_and_apply", { env_name: ENV });
  let made: Awaited<ReturnType<typeof branchOff>>;
  beforeAll(async () => {
    made = await branchOff(ENV, {
      ".odoo_sanitize/01.sql": set("once", "first"),
      ".odoo_sanitize/05.sql.txt": set("misnamed", "ran"),
    });
  });

  test("one that cannot run is named at the create, and not again", async () => {
    expect(made.env.warnings).toEqual([expect.stringContaining("Not run when sanitizing: .odoo_sanitize/05.sql.txt.")]);
    expect((await pull()).warnings).toEqual([]);
  });

  test("one that a pull adds or changes leaves the test data alone, and is named once", async () => {
    made.repo.commit({ ".odoo_sanitize/01.sql": set("once", "second"), ".odoo_sanitize/02.sql": set("added", "ran") });
    expect(await pull()).toMatchObject({
      action: "none",
      warnings: [
        expect.stringMatching(/have not run here.*01\.sql, \.odoo_sanitize\/02\.sql\. Recreating the environment/),
      ],
    });
    expect([await parameter(ENV, "once"), await parameter(ENV, "added")]).toEqual(["first", undefined]);
    made.repo.commit({ "README.md": "More" });
    expect((await pull()).warnings).toEqual([]);
  });

  test("a pull runs an .always. script that it brings, and a module's new neutralize.sql", async () => {
    made.repo.commit({ ".odoo_sanitize/03.always.sql": set("always", "ran") });
    expect(await pull()).toMatchObject({ action: "restart" });
    expect([await parameter(ENV, "always"), await parameter(ENV, "added")]).toEqual(["ran", undefined]);
    expect(await pull()).toMatchObject({ action: "none" });
    made.repo.commit({ "library/data/neutralize.sql": set("library", "off") });
    expect(await pull()).toMatchObject({ action: "restart" });
    expect(await parameter(ENV, "library")).toBe("off");
  });

  test("a recreate runs the others, and has nothing more to say of them", async () => {
    await yard.call("recreate_environment", { env_name: ENV });
    expect([await parameter(ENV, "once"), await parameter(ENV, "added")]).toEqual(["second", "ran"]);
    const { notes, sanitize_report } = await yard.quick("get_environment_info", { env_name: ENV });
    expect(notes).toEqual([expect.stringContaining("05.sql.txt")]);
    expect(sanitize_report).toEqual({
      switched_off: expect.arrayContaining(["1 outgoing mail server", "1 Enterprise subscription code"]),
      live_credentials: [],
    });
  });
});
