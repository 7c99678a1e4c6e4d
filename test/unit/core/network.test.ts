import { expect, test } from "vitest";
import { parseProjectSettings } from "../../../server/smart-pull/project/project-settings.ts";
import { allowedHost, isAllowed, parseHostRule } from "../../../server/support/host-rules.ts";

test.each([
  [" API.Example.com. ", "api.example.com"],
  ["api.example.com:0443", "api.example.com:443"],
  ["*.example.com:443", "*.example.com:443"],
  ["bücher.example", "xn--bcher-kva.example"],
  ["10.0.0.5:8080", "10.0.0.5:8080"],
  ["host.docker.internal", "host.docker.internal"],
])("the host %j is stored as %j", (given, stored) => {
  expect(allowedHost.parse(given)).toBe(stored);
});

test.each([
  ...["", "*", "*.com", "a.*.com", "*.10.0.0.5", "a..com", "a b", "a;b", "me@a.com", `${"a".repeat(64)}.com`],
  ...["10.1", "0x7f.1", "999.0.0.1", "10.0.0.0/8", "::1", "[::1]:80", "a.com:0", "a.com:65536", "https://a.com"],
])("%j is not a host", (given) => {
  expect(allowedHost.safeParse(given).error?.issues[0].message).toContain("such as api.example.com:443");
});

test.each([
  ["a.com", "a.com:443", true],
  ["a.com:443", "a.com:80", false],
  ["a.com:443", "a.com", false],
  ["a.com", "x.a.com", false],
  ["*.a.com", "x.y.a.com:1", true],
  ["*.a.com", "*.x.a.com", true],
  ["*.a.com", "a.com", false],
  ["*.a.com", "xa.com", false],
  ["x.a.com", "*.a.com", false],
])("whether %s allows all of %s is %s", (allowed, wanted, expected) => {
  expect(isAllowed([allowed], parseHostRule(wanted))).toBe(expected);
});

const settingsOf = (text: string) => parseProjectSettings({ path: "branchyard.toml", text });

test("a service's variables become text, and its commands lists", () => {
  const { services } = settingsOf(
    '[services.redis]\nimage = "redis:7"\nready = "redis-cli ping"\nenv = { A = 1, B = true }',
  );
  expect(services).toMatchObject([
    { name: "redis", env: { A: "1", B: "true" }, ready: ["sh", "-c", "redis-cli ping"] },
  ]);
});

test.each([
  ["[services.redis]\nport = 6379", "services.redis.image: expected an image"],
  ['[services.redis]\nimage = "r"\nprot = 1', "Did you mean port?"],
  ['[services.redis]\nimage = "r"\nprivileged = true', '"privileged"'],
  ['[[services]]\nname = "redis"', "such as [services.redis]"],
  ['[services.Redis]\nimage = "r"', "in lower case"],
  ['[services.localhost]\nimage = "r"', "are taken"],
  ['[services.a]\nimage = "r"\nenv = { VERSION = 1.10 }', /env.VERSION: .* in quotes/],
  ['[services.a]\nimage = "r"\nenv = { discovery.type = "single-node" }', /env.discovery: .* has a dot/],
  ['[services.a]\nimage = "r"\nport = 8069', "Odoo uses port 8069"],
  ['[services.a]\nimage = "r"\nport = 80\n[services.b]\nimage = "r"\nport = 80', "services.b: a uses port 80"],
  [Array.from({ length: 11 }, (_, at) => `[services.s${at}]\nimage = "r"\n`).join(""), "at most 10"],
  ['allow_hosts = ["https://a.com/v1"]', "not a URL"],
])("%j is refused", (text, message) => {
  expect(() => settingsOf(text)).toThrow(message);
});
