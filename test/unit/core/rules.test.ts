import { writeFile } from "node:fs/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { RateLimit } from "../../../server/core/access/rate-limit.ts";
import { redactArguments } from "../../../server/core/access/redaction.ts";
import { budgetFor, connectionsFor } from "../../../server/core/capacity/connection-budget.ts";
import { chooseSlug, folderName } from "../../../server/core/environments/names.ts";
import { selectTests } from "../../../server/core/inside/test-runner.ts";
import { ResourceNames } from "../../../server/core/platform/resource-names.ts";
import { clientAddress } from "../../../server/support/addresses.ts";
import { asBranchyardError } from "../../../server/support/errors.ts";
import { matchesPattern } from "../../../server/support/patterns.ts";
import { didYouMean } from "../../../server/support/suggest.ts";

const seeded = { seed: 1, numRuns: 300 };

test("any names get distinct host labels, and folders and databases that are safe", () => {
  const name = fc.oneof(
    fc.string({ unit: "binary", minLength: 1, maxLength: 255 }),
    fc.stringMatching(/^[aA./_-]{1,4}$/),
  );
  const property = fc.property(fc.uniqueArray(name, { maxLength: 8 }), (names) => {
    const slugs = names.reduce<string[]>((taken, each) => taken.concat(chooseSlug(each, taken)), []);
    expect([new Set(slugs).size, new Set(names.map(folderName)).size]).toEqual([names.length, names.length]);
    for (const slug of slugs) {
      // A team's name of 12 characters and its two hyphens must fit in the label too.
      expect(slug).toMatch(/^(?=.{1,49}$)[a-z0-9]+(-[a-z0-9]+)*$/);
      expect(`${new ResourceNames("12345678").database(slug, "12345678")}__12345678`).toMatch(/^\w{1,63}$/);
    }
    for (const folder of names.map(folderName)) expect(folder).toMatch(/^[\w~][\w.~-]*$/);
  });
  fc.assert(property, seeded);
  expect(chooseSlug("a".repeat(200), [chooseSlug("a".repeat(199), [])]).length).toBeLessThanOrEqual(49);
});

test("the caps can never exhaust PostgreSQL", () => {
  const caps = fc.record({
    max_running: fc.integer({ min: 1, max: 200 }),
    max_initializing: fc.integer({ min: 1, max: 20 }),
  });
  const property = fc.property(fc.integer({ min: 60, max: 5000 }), caps, (connections, wanted) => {
    const { max_running, max_initializing, perRole } = budgetFor(connections, wanted);
    expect((max_running + max_initializing) * perRole).toBeLessThanOrEqual(connections - 30);
    expect(max_running).toBeGreaterThan(0);
    expect(max_running).toBeLessThanOrEqual(wanted.max_running);
    expect(budgetFor(connectionsFor(wanted), wanted)).toMatchObject(wanted);
  });
  fc.assert(property, seeded);
});

test("a pattern matches as its regular expression would", () => {
  const property = fc.property(fc.stringMatching(/^[ab*]{0,6}$/), fc.stringMatching(/^[ab]{0,8}$/), (pattern, text) => {
    expect(matchesPattern(pattern, text)).toBe(new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text));
  });
  fc.assert(property, { ...seeded, numRuns: 2000 });
});

test("forwarded addresses count only from trusted proxies", () => {
  expect(clientAddress("192.0.2.9", "198.51.100.1", [])).toBe("192.0.2.9");
  expect(clientAddress("::ffff:192.0.2.9", "203.0.113.5, 198.51.100.1, 192.0.2.8", ["192.0.2.0/24"])).toBe(
    "198.51.100.1",
  );
});

test("two swapped letters suggest the word that was meant", () => {
  expect(didYouMean("sael", ["mail", "sale", "web"])).toBe(" Did you mean sale?");
  expect(didYouMean("inventory", ["mail", "sale", "web"])).toBe("");
});

test("a rate limit refills evenly", () => {
  const limit = new RateLimit();
  expect([0, 0, 0, 30_000, 30_000].map((now) => limit.take("key", 2, now))).toEqual([0, 0, 30, 0, 30]);
});

test("secrets are hidden at any depth, and in addresses", () => {
  const args = {
    repo_url: "https://me:hunter2@git.example/a",
    env_vars: { KEY: "hunter2" },
    values: [{ login: "me", password: "hunter2" }],
    master_pwd: "hunter2",
  };
  expect(redactArguments(args)).toEqual({
    repo_url: "https://***@git.example/a",
    env_vars: { KEY: "***" },
    values: [{ login: "me", password: "***" }],
    master_pwd: "***",
  });
});

test.each([
  [undefined, "/a,/b"],
  ["-slow", "/a,/b,-slow"],
  ["post_install, :TestBook.test_lend", "post_install/a,post_install/b,/a:TestBook.test_lend,/b:TestBook.test_lend"],
  ["/a:TestBook", "/a:TestBook"],
])("the test tags %s are tied to the wanted modules", (tags, expected) => {
  expect(selectTests(["a", "b"], tags)).toBe(expected);
});

test.runIf(process.platform === "linux")("a full disk is named as such, with the next step", async () => {
  const error = await writeFile("/dev/full", "x").catch(asBranchyardError);
  expect(error).toMatchObject({ code: "LimitError", message: expect.stringMatching(/^The disk is full.*clean_up/s) });
});
