import { afterAll, expect, test } from "vitest";
import { randomId } from "../../server/support/ids.ts";
import { yard as shared } from "../support/shared.ts";
import { Yard } from "../support/yard.ts";

const image = `branchyard-test/postgres:${randomId()}`;
const yard = new Yard().configure(`[database]\nimage = "${image}"`);
afterAll(() => yard.destroy().finally(() => shared.docker.getImage(image).remove()));

test("an image with the volume of the official PostgreSQL 18 holds the data, and stays when the settings name another", async () => {
  const base = await shared.docker.createContainer({ Image: shared.home.installation()?.databaseImage, Cmd: ["true"] });
  await base.commit({ repo: image, changes: "VOLUME /var/lib/postgresql" }).finally(() => base.remove({ v: true }));
  await yard.call("list_templates");
  await yard.asAdministrator("CREATE TABLE kept AS SELECT 'data'");

  await yard.text("service", "stop");
  await yard.postgresContainer.remove({ force: true, v: true });
  yard.configure("");
  await yard.call("list_templates");
  expect(await yard.asAdministrator("TABLE kept")).toEqual(["data"]);
  const { Config, Mounts } = await yard.postgresContainer.inspect();
  expect(Config.Image).toBe(image);
  expect(Mounts).toContainEqual(
    expect.objectContaining({ Name: `branchyard-${yard.id}-postgres`, Destination: "/var/lib/postgresql" }),
  );
});
