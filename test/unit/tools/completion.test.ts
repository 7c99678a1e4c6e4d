import { readdirSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BIN } from "../../support/cli.ts";
import { scratchFolder } from "../../support/repo.ts";
import { inTerminal } from "../../support/terminal.ts";

test("Tab in bash completes commands, flags, tools and parameters, and starts no service", async () => {
  const folder = scratchFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  symlinkSync(BIN, join(folder, "branchyard"));
  const bash = inTerminal("bash", ["--norc"], {
    PATH: `${folder}${delimiter}${process.env.PATH}`,
    BRANCHYARD_HOME: join(folder, "home"),
    BRANCHYARD_URL: "",
    HISTFILE: "/dev/null",
  });
  bash.type('eval "$(branchyard completion bash)"; echo ready$((1+1))\r');
  await bash.shows("ready2");
  for (const [typed, completed] of [
    ["doc\t", "doctor"],
    ["service sto\t", "service stop"],
    ["pull --dry\t", "pull --dry-run"],
    ["call run_odoo_te\t--test_t\t", "call run_odoo_tests --test_tags"],
    ["stop unknown\tX", "stop unknownX"],
  ]) {
    // Ctrl+A and `echo` print the line instead of running it.
    bash.type(`branchyard ${typed}\x01echo ran:\r`);
    await bash.shows(`ran:branchyard ${completed}\r\n`);
  }
  expect(readdirSync(folder)).toEqual(["branchyard"]);
});
