import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Next } from "hono";
import { expect, onTestFinished, test } from "vitest";
import { createApp } from "../../../server/api/app.ts";
import { packagePath } from "../../../server/support/package.ts";

const pass = (_: unknown, next: Next) => next();
const app = createApp({ auth: { guard: pass }, visitorAuth: { visit: pass } } as unknown as Parameters<
  typeof createApp
>[0]);
const built = (path: string) => readFileSync(packagePath("dist", "web", path), "utf8");

test.each(["/", "/environments/a.b", "/environments/50%25%2Fb"])(
  "%s is a view, which is never cached",
  async (path) => {
    const response = await app.request(path);
    expect(await response.text()).toBe(built("index.html"));
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-type": "text/html; charset=utf-8",
      "cache-control": "no-cache",
      "content-security-policy": expect.stringContaining("default-src 'self'"),
    });
  },
);

test("an asset is cached for good, and compressed for those who ask", async () => {
  const path = `/assets/${readdirSync(packagePath("dist", "web", "assets")).find((name) => /^index.*\.js$/.test(name))}`;
  const response = await app.request(path, { headers: { "Accept-Encoding": "gzip, deflate, br" } });
  expect(String(gunzipSync(await response.arrayBuffer()))).toBe(built(path));
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "content-type": "text/javascript; charset=utf-8",
    "content-encoding": "gzip",
    "cache-control": "public, max-age=31536000, immutable",
    vary: "Accept-Encoding",
    "x-content-type-options": "nosniff",
  });
  expect(await (await app.request(path)).text()).toBe(built(path));
});

test.each(["/assets/gone.js", "/assets/", "/cli.js", "/assets/..%2F..%2Fcli.js", "/assets/..%5C..%5Ccli.js"])(
  "%s is not found, and that is not cached",
  async (path) => {
    const response = await app.request(path);
    expect([response.status, response.headers.get("cache-control")]).toEqual([404, null]);
    expect(await response.text()).toContain("The dashboard has no file");
  },
);

test.each([
  ["stray.js", 200],
  ["stray.js.map", 404],
  [".stray.js", 404],
])("a file %s among the assets is answered with %i", async (name, status) => {
  const file = packagePath("dist", "web", "assets", name);
  writeFileSync(file, "stray");
  onTestFinished(() => rmSync(file));
  const response = await app.request(`/assets/${name}`);
  expect([response.status, (await response.text()) === "stray"]).toEqual([status, status === 200]);
});
