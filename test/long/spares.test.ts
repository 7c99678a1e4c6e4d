import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { ResourceNames } from "../../server/core/host/resource-names.ts";
import { SpareDatabases } from "../../server/core/host/spare-databases.ts";
import { Databases } from "../../server/drivers/postgres/databases.ts";
import { PostgresServer } from "../../server/drivers/postgres/server.ts";
import { randomId } from "../../server/support/ids.ts";
import { partnerModule } from "../support/modules.ts";
import { eventually } from "../support/patience.ts";
import { Repo } from "../support/repo.ts";
import { Yard } from "../support/yard.ts";

const yard = new Yard().configure("[limits]\nsweep_minutes = 0\n[database]\nspares_from_mb = 10");
afterAll(() => yard.destroy());

const oidOf = async (name: string) =>
  (await yard.asAdministrator(`SELECT oid FROM pg_database WHERE datname = '${name}'`))[0];

test("a template's spare is counted, outlives the service, serves a create, is replaced, and goes with its version", async () => {
  const spares = () => yard.traces("spare");
  const repo = Repo.create(partnerModule("shop", ["first"]));
  const template = await yard.call("init_template", { template_name: "shop", modules: "shop", repo_url: repo.path });
  await eventually(spares).toHaveLength(1);
  const [spare] = await spares();
  const oid = await oidOf(spare);
  await expect(yard.asAdministrator("SELECT 1", spare)).rejects.toThrow("not currently accepting connections");
  const { items } = await yard.quick("get_disk_usage");
  expect(items.find(({ kind }) => kind === "spare")).toEqual({
    kind: "spare",
    name: "shop",
    size_mb: expect.closeTo(template.size_mb, -0.5),
  });

  yard.killService();
  const env = await yard.call("create_environment", { branch: "main", template_name: "shop" });
  expect([env.status, await oidOf(env.database)]).toEqual(["running", oid]);
  await eventually(spares).toEqual([spare]);

  // The environment keeps the old version, but not its spare.
  await yard.quick("save_as_template", { env_name: "main", template_name: "shop", overwrite: true });
  expect([await oidOf(template.database), await oidOf(spare)]).toEqual([expect.any(Number), undefined]);
  await eventually(spares).toHaveLength(1);
  await yard.quick("delete_environment", { env_name: "main" });
  await yard.quick("delete_template", { template_name: "shop" });
  expect(await spares()).toEqual([]);
  expect(yard.serviceLog).not.toMatch(/orphan|task failed/);
});

describe("on their own", () => {
  const GB = 1024 ** 3;
  const id = "0000000a";
  const names = new ResourceNames(randomId());
  const [template, spare] = [names.templateDatabase(id), names.spareDatabase(id)];
  const [first, second] = [`${names.sql}first`, `${names.sql}second`];
  const server = new PostgresServer();
  const databases = new Databases(server, names.ownerRole);
  const demand = { templateIds: async () => [id], isBusy: () => false };
  const sparesWith = ({ fromMb = 1 as number | false, free = GB as number | null } = {}) =>
    new SpareDatabases({ databases, names, fromMb, lowDiskMb: 0, freeBytes: async () => free ?? undefined });
  const copiesUnderWay = async () =>
    (
      await yard.asAdministrator(
        `SELECT split_part(query, '"', 2) FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'CREATE DATABASE%'`,
      )
    ).sort();

  /** Starts a spare that stays unfinished until `finish`, as a lock on the template holds up every copy. */
  async function halfMade() {
    const holder = await server.connect({ database: "postgres" });
    await holder.query(`BEGIN; COMMENT ON DATABASE ${template} IS 'held'`);
    const spares = sparesWith();
    const ticking = spares.tick(demand);
    await eventually(copiesUnderWay).toEqual([spare]);
    return { spares, ticking, finish: () => holder.end() };
  }

  beforeAll(async () => {
    await yard.call("list_templates");
    server.setAddress({ ...(await yard.postgresLogin()), containerHost: "", containerPort: 0 });
  });
  beforeEach(() => databases.createEmpty(template));
  afterEach(() => databases.dropAll(names.sql));
  afterAll(() => server.close());

  test("of two creates that arrive while it is made, one waits for it and the other makes its own copy", async () => {
    const { spares, ticking, finish } = await halfMade();
    const creates = [first, second].map((name) => spares.copyTemplate(id, name));
    await eventually(copiesUnderWay).toEqual([second, spare]);
    await spares.makeRoom(2 * GB);
    expect(await copiesUnderWay()).toEqual([second, spare]);
    await Promise.all([finish(), ticking, ...creates]);
    expect((await databases.list(names.sql)).databases.sort()).toEqual([first, second, template]);
  });

  test("of two creates that find it ready, one gets it", async () => {
    const spares = sparesWith();
    await spares.tick(demand);
    const oid = await oidOf(spare);
    await Promise.all([first, second].map((name) => spares.copyTemplate(id, name)));
    expect([await oidOf(first), await oidOf(second)]).toEqual(expect.arrayContaining([oid, expect.any(Number)]));
    expect((await databases.list(names.sql)).databases.sort()).toEqual([first, second, template]);
  });

  test.each<[string, (spares: SpareDatabases) => Promise<void>]>([
    ["space is needed", (spares) => spares.makeRoom(GB)],
    ["its template goes", (spares) => spares.discard(id)],
    ["the service stops", (spares) => spares.stop()],
  ])("one that is being made ends when %s", async (_, end) => {
    const { spares, ticking, finish } = await halfMade();
    await spares.makeRoom(GB / 2);
    expect(await copiesUnderWay()).toEqual([spare]);
    await Promise.all([end(spares), ticking]);
    await finish();
    expect([await copiesUnderWay(), await databases.exists(spare)]).toEqual([[], false]);
  });

  test("it goes when two creates from another template would not fit together", async () => {
    const other = names.templateDatabase("0000000b");
    await sparesWith().tick(demand);
    await databases.createEmpty(other);
    const spares = sparesWith({ free: GB / 4 + 1.5 * (await databases.sizeBytes(other)) });
    const holder = await server.connect({ database: "postgres" });
    await holder.query(`BEGIN; COMMENT ON DATABASE ${other} IS 'held'`);
    const creates = [spares.copyTemplate("0000000b", first)];
    await eventually(copiesUnderWay).toEqual([first]);
    expect(await databases.exists(spare)).toBe(true);
    creates.push(spares.copyTemplate("0000000b", second));
    await eventually(copiesUnderWay).toEqual([first, second]);
    expect(await databases.exists(spare)).toBe(false);
    await Promise.all([holder.end(), ...creates]);
  });

  test("none is made while it is off, too small, short of space or busy, and an unwanted one goes", async () => {
    for (const limits of [{ fromMb: false as const }, { fromMb: 100 }, { free: GB / 4 }, { free: null }])
      await sparesWith(limits).tick(demand);
    await sparesWith().tick({ ...demand, isBusy: () => true });
    expect(await databases.exists(spare)).toBe(false);
    await sparesWith().tick(demand);
    expect(await databases.exists(spare)).toBe(true);
    await sparesWith().tick({ ...demand, templateIds: async () => [] });
    expect(await databases.exists(spare)).toBe(false);
  });
});
