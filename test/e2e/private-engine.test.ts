import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { privateEngineAddress, privateEngineDirectory } from "../../server/drivers/docker/address.ts";
import { yard } from "../support/shared.ts";

test("the private engine runs with each of Docker's firewall and forwarding switches off", ({ skip }) => {
  skip(yard.home.installation()?.engine !== privateEngineAddress(), "The system's engine is in use");
  const pid = Number(readFileSync(join(privateEngineDirectory(), "pid"), "utf8"));
  const flags = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0");
  // Defaults differ between versions: Docker 27 turned ip6tables on.
  const help = execFileSync(`/proc/${pid}/exe`, ["--help"], { encoding: "utf8" });
  const switches = new Set(help.match(/--ip(6?tables|-forward|-masq)(?=\s)/g));
  expect(switches.size).toBe(4);
  for (const name of switches) expect(flags).toContain(`${name}=false`);
});
