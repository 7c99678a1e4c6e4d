import { expect, test } from "vitest";
import { RateLimit } from "../../../server/core/access/rate-limit.ts";
import { redactArguments } from "../../../server/core/access/redaction.ts";
import { clientAddress } from "../../../server/support/addresses.ts";

test("forwarded addresses count only from trusted proxies", () => {
  expect(clientAddress("192.0.2.9", "198.51.100.1", [])).toBe("192.0.2.9");
  expect(clientAddress("::ffff:192.0.2.9", "203.0.113.5, 198.51.100.1, 192.0.2.8", ["192.0.2.0/24"])).toBe(
    "198.51.100.1",
  );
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
