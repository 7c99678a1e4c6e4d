import { closeSync, openSync, readFileSync, rmSync, statSync, writeSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Home } from "../../../server/drivers/home/home.ts";
import { rotateServiceLog } from "../../../server/drivers/home/service-log.ts";
import { scratchFolder } from "../../support/repo.ts";

test("a large log moves aside, and its writer carries on in the empty one", async () => {
  const home = new Home(scratchFolder());
  const writer = openSync(home.path("service.log"), "a");
  onTestFinished(() => {
    closeSync(writer);
    rmSync(home.root, { recursive: true });
  });
  writeSync(writer, "small");
  await rotateServiceLog(home);
  expect(readFileSync(home.path("service.log"), "utf8")).toBe("small");

  writeSync(writer, Buffer.alloc(11_000_000));
  await rotateServiceLog(home);
  writeSync(writer, "later");
  expect(readFileSync(home.path("service.log"), "utf8")).toBe("later");
  expect(statSync(home.path("service.log.1")).size).toBe(11_000_005);
});
