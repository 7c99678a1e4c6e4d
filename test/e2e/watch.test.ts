import { chmodSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { page } from "../support/odoo.ts";
import { base, create, yard } from "../support/shared.ts";

test("watch mode applies each save, rides out mistakes, and never changes the developer's repository", async () => {
  const repo = base.fork("watched");
  chmodSync(repo.path, 0o755);
  const state = () => [repo.head, repo.git("ls-files", "--stage"), repo.git("branch"), repo.git("stash", "list")];
  const before = state();
  const watching = yard.start(["up", "--watch", "--template", "library"], { cwd: repo.path });
  onTestFinished(async () => {
    watching.process.kill();
    await yard.run(["rm", "watched"]);
  });
  await watching.sees(/Watching /);
  const env = await yard.call("get_environment_info", { env_name: "watched" });

  repo.write({ "library/views/templates.xml": ["Welcome, reader", "Saved just now"] });
  await watching.sees(/Action: refresh.*Deployment \d+:/s);
  expect(await page(env, "/library/welcome")).toContain("Saved just now");

  repo.write({ "library/models/book.py": ["    pages =", "    year = fields.Integer(\n    pages ="] });
  await watching.sees(/book\.py:\d+: .*Waiting for the next save/s);
  expect(await page(env, "/library/ping")).toBe("pong 1");

  repo.write({ "library/models/book.py": ["year = fields.Integer(", "year = fields.Intege()"] });
  await watching.sees(/book\.py:\d+: AttributeError.*The data was restored.*Waiting for the next save/s);
  expect(repo.read("library/models/book.py")).toContain("Intege()");

  repo.write({ "library/models/book.py": ["Intege()", "Integer(default=7)"] });
  await watching.sees(/Action: upgrade library.*Deployment \d+:/s);
  expect([await yard.value("watched", "SELECT year FROM library_book"), await page(env, "/library/ping")]).toEqual([
    7,
    "pong 1",
  ]);

  watching.process.kill("SIGINT");
  expect((await watching.done).code).toBe(0);
  expect((await yard.run(["rm"], { cwd: repo.path })).stdout).toBe("Deleted watched.\n");
  expect(state()).toEqual(before);
  expect(repo.git("status", "--short", "--ignored")).toBe("M library/models/book.py\n M library/views/templates.xml");
});

test("a folder that only its owner may read is served through a copy", async () => {
  const repo = base.fork("private-folder");
  const env = await create({ branch: "private-folder", local_path: repo.path });
  expect(env.warnings).toEqual([expect.stringContaining("gets a copy")]);
  repo.write({ "library/views/templates.xml": ["Welcome, reader", "Not committed"] });
  expect(await yard.call("pull_and_apply", { env_name: "private-folder" })).toMatchObject({ action: "refresh" });
  expect(await page(env, "/library/welcome")).toContain("Not committed");
});
