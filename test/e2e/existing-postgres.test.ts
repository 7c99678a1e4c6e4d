import { afterAll, beforeAll, expect, test } from "vitest";
import { poll } from "../../server/support/async.ts";
import { randomId } from "../../server/support/ids.ts";
import { findFreePort } from "../../server/support/ports.ts";
import { yard as shared } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

// As under Compose: a container on a network of its own, whose name sorts after Branchyard's.
const name = `shop-${randomId()}`;
const port = await findFreePort([]);
const yard = new Yard(undefined, {
  BRANCHYARD_DATABASE_URL: `postgres://postgres:hunter2@127.0.0.1:${port}`,
  BRANCHYARD_DATABASE_CONTAINER_HOST: `${name}:5432`,
});
const ask = (sql: string) => String(shared.inContainer(name, `psql -U postgres -Atc '${sql}'`));
const databases = () => ask("SELECT datname FROM pg_database ORDER BY 1");

beforeAll(async () => {
  await shared.docker.createNetwork({ Name: name });
  const container = await shared.docker.createContainer({
    name,
    Image: shared.home.installation()?.databaseImage,
    Cmd: ["postgres", "-c", "fsync=off"],
    Env: ["POSTGRES_PASSWORD=hunter2", "PGDATA=/var/lib/postgresql/data/cluster"],
    ExposedPorts: { "5432/tcp": {} },
    HostConfig: { NetworkMode: name, PortBindings: { "5432/tcp": [{ HostIp: "127.0.0.1", HostPort: `${port}` }] } },
  });
  await container.start();
  await poll(
    async () =>
      Promise.resolve()
        .then(databases)
        .catch(() => undefined),
    { timeoutMs: 120_000, everyMs: 200 },
  );
});

afterAll(async () => {
  await yard.run(["destroy", "--yes"]);
  await shared.docker.getContainer(name).remove({ force: true, v: true });
  await shared.docker.getNetwork(name).remove();
});

test("an existing PostgreSQL serves the first call, and destroy leaves it as it was", async () => {
  const before = databases();
  expect(await yard.call("list_environments")).toEqual({ environments: [] });
  expect(databases()).toContain(`by_${yard.id}_control`);
  expect(ask("SELECT sum(sessions_abandoned) FROM pg_stat_database"), "connections that were cut").toBe("0\n");
  expect(yard.serviceLog).not.toContain("hunter2");
  const inItsContainer = await yard.run(["destroy", "--yes"], { env: { BRANCHYARD_CONTAINER: "1" } });
  expect(inItsContainer).toMatchObject({ code: 1, stderr: expect.stringContaining("docker compose stop") });
  await yard.destroy();
  expect(databases()).toBe(before);
});
