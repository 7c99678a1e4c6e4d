import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { linkSync, statSync } from "node:fs";
import { join } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { expect, test } from "vitest";
import { Filestores } from "../../../server/drivers/filestore/filestores.ts";
import { folderOf } from "../../support/backups.ts";

/** A store in a folder of this machine. `onOutput` runs while a script is still writing. */
function storeIn(name: string, cwd: string, onOutput = () => {}) {
  return {
    name,
    prepare: async () => {},
    run: async (script: string, args: string[]) => String(execFileSync("sh", ["-ec", script, "sh", ...args], { cwd })),
    async *pipe(script: string, args: string[], { input = [] } = {}) {
      const child = spawn("sh", ["-ec", script, "sh", ...args], { cwd });
      const closed = once(child, "close");
      Readable.from(input).pipe(child.stdin);
      for await (const chunk of child.stdout.pipe(new PassThrough())) {
        onOutput();
        yield chunk;
      }
      expect(await closed).toEqual([0, null]);
    },
  };
}

test("a template reaches another store whole, while a create on its own store links to its files", async () => {
  const [first, second] = [folderOf({ "templates/t/file": "x".repeat(2_000_000) }), folderOf({})];
  let links = 0;
  const link = () => linkSync(join(first, "templates/t/file"), join(first, `link-${links++}`));
  const stores = [storeIn("first", first, link), storeIn("second", second)];
  const filestores = new Filestores({ list: async () => stores, open: () => stores[1] });
  await filestores.create({ id: "i", store: "second", base: { templateId: "t" } }, String(process.getuid?.()));
  expect(statSync(join(second, "templates/t/file")).size).toBe(2_000_000);
});
