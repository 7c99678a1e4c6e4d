import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { PrivateEngine } from "../../bench/private-engine.ts";
import { partnerModule } from "../support/modules.ts";
import { attach, page } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { Repo } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";

const canMount = process.getuid?.() === 0 && existsSync("/dev/loop-control");

describe.runIf(canMount)("on a small disk, with a database of 120 MB", () => {
  const env_name = "main";
  let engine: PrivateEngine;
  let yard: Yard;
  let repo: Repo;
  let env: { direct_url: string; database: string };
  let note: string;

  async function withFreeSpace(megabytes: number, work: () => Promise<void>) {
    await yard.asAdministrator("CHECKPOINT");
    await work().finally(engine.fillDisk(megabytes));
    expect([await yard.status(env_name), await page(env, note)]).toEqual(["running", "A day's work"]);
  }

  beforeAll(async () => {
    engine = new PrivateEngine();
    await engine.create(["branchyard/odoo-debian:19.0", "branchyard/postgres-debian:17"]);
    yard = new Yard(join(engine.disk, "home"), { DOCKER_HOST: engine.address, BRANCHYARD_IMAGES: "debian" });
    mkdirSync(yard.home.root);
    repo = Repo.create(partnerModule("shop", ["first", "second"]));
    env = await yard.call("create_environment", { branch: "main", repo_url: repo.path, auto_install_modules: "shop" });
    await yard.sql(
      env_name,
      "CREATE TABLE ballast AS SELECT repeat(md5(n::text), 30) FROM generate_series(1, 90000) n",
    );
    await yard.sql(env_name, "UPDATE res_partner SET first = 'a'");
    note = await attach(env, "note.txt", "A day's work");
  }, 15 * 60_000);
  afterAll(() => yard.run(["destroy", "--yes"]).finally(() => engine.remove()));

  test("a failed upgrade is undone with room for one copy", async () => {
    repo.commit({
      ...partnerModule("shop", ["first", "second", "third"], '"data": ["bad.xml"]'),
      "shop/bad.xml": '<odoo><record id="bad" model="absent.model"/></odoo>',
    });
    await withFreeSpace(210, async () => {
      expect(await yard.fails("pull_and_apply", { env_name })).toContain("The data was restored");
    });
    expect((await yard.quick("list_snapshots", { env_name })).snapshots).toEqual([]);
  });

  test("with no room for a way back, an upgrade and a restore stop first, and go on when told to", async () => {
    await yard.quick("create_snapshot", { env_name, name: "earlier" });
    repo.commit({ ...partnerModule("shop", ["second"]), "shop/bad.xml": null });
    const first = () =>
      yard.sql(env_name, "SELECT 1 FROM ir_model_fields WHERE model = 'res.partner' AND name = 'first'");
    await withFreeSpace(100, async () => {
      expect(await yard.fails("pull_and_apply", { env_name })).toMatch(
        /^LimitError: The snapshot before this upgrade needs about \d+ MB.*res_partner.first.*without_snapshot.*Nothing was changed/s,
      );
      expect(await yard.fails("create_snapshot", { env_name })).toMatch(/^LimitError/);
      expect(await yard.fails("run_odoo_tests", { env_name, modules: "shop", isolated: true })).toMatch(/^LimitError/);
      expect(await first()).toHaveLength(1);
      await yard.text("pull", env_name, "--without-snapshot");
      expect(await first()).toHaveLength(0);

      expect(await yard.fails("restore_snapshot", { env_name })).toMatch(/^LimitError.*without_snapshot/);
      expect(await yard.quick("restore_snapshot", { env_name, without_snapshot: true })).toMatchObject({
        replaced_as: null,
      });
      expect(await yard.value(env_name, "SELECT first FROM res_partner WHERE id = 1")).toBe("a");
    });
  });

  test("a spare makes way for a snapshot and for a backup that would not fit beside it", async () => {
    const spares = () => yard.traces("spare");
    await yard.quick("save_as_template", { env_name, template_name: "large" });
    for (const [tool, free] of [
      ["create_snapshot", 100],
      ["create_backup", 200],
    ] as const) {
      await eventually(spares).toHaveLength(1);
      await withFreeSpace(free, async () => {
        await yard.quick(tool, { env_name });
        expect(await spares()).toEqual([]);
      });
      // A new service looks at once for spares that are missing.
      await yard.text("service", "stop");
      await yard.call("list_templates");
    }
  });
});
