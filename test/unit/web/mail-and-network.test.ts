import { expect, test } from "vitest";
import { resolveLink } from "../../../web/pages/environment/mail/links.ts";
import { hostToAllow } from "../../../web/pages/environment/network/attempted-host.ts";

test.each([
  ["http://main.localhost:8069/odoo", true],
  ["HTTP://127.0.0.1:24000", true],
  ["/my/orders", true],
  ["//shop.example.test/my", false],
  ["\\\\shop.example.test/my", false],
  ["http://main.localhost:8069@shop.example.test/", false],
  ["http://127.0.0.1:8000/api/tools", false],
  ["blob:http://main.localhost:8069/id", false],
  ["javascript:alert(1)", false],
  ["http://[", false],
])("the link %s leads to the environment: %s", (href, isOwn) => {
  const addresses = { url: "http://main.localhost:8069", direct_url: "http://127.0.0.1:24000" };
  expect(resolveLink(href, addresses).isOwn).toBe(isOwn);
});

test("a link to the environment's host follows the router to its current port", () => {
  const addresses = { url: "http://main.localhost:8069", direct_url: "http://127.0.0.1:24000" };
  expect(resolveLink("http://main.localhost:8000/my", addresses)).toEqual({
    target: `${addresses.url}/my`,
    isOwn: true,
  });
});

test.each([
  ["api.example.test", 443, "api.example.test:443"],
  ["api.example.test", null, "api.example.test"],
  ["192.0.2.1", 25, "192.0.2.1:25"],
  ["*.example.test", 443, undefined],
  ["0xc0000201", 443, undefined],
  ["api.example.test:22", null, undefined],
  ["\u202etset.example", 443, undefined],
])("one click on an attempt at %j, port %s, allows %s", (host, port, allowed) => {
  expect(hostToAllow({ host, port })).toBe(allowed);
});
