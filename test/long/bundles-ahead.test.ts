import { expect, test } from "vitest";
import { Activity } from "../../server/core/environments/state/activity.ts";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { loadBackend } from "../../server/drivers/odoo/backend.ts";
import { readLog } from "../../server/drivers/runtime/read-log.ts";
import { eventually } from "../support/patience.ts";
import { branchOff, yard } from "../support/shared.ts";

const BUNDLES = "SELECT url FROM ir_attachment WHERE url LIKE '/web/assets/%' ORDER BY id";
const VISITS = "SELECT (SELECT count(*) FROM res_users_log) + (SELECT count(*) FROM res_device_log)";

/** Whether Odoo's log has a request that keeps an environment awake. */
function showsUse(container: string) {
  const { containers } = dockerRuntime([yard.home.installation()?.engine ?? ""], yard.id);
  const instance = { odoo: { logs: (options: object) => readLog(containers, container, options) } };
  return new Activity(undefined as never).hasVisited({ instance } as never, /./);
}

test("a branch with assets of its own has its bundles compiled before the first visit, with nobody signed in", async () => {
  const { env } = await branchOff(
    "bundles-ahead",
    {
      "ahead/__init__.py": "",
      "ahead/__manifest__.py": `{"name": "Ahead", "license": "LGPL-3", "depends": ["web"], "assets": {
      "web.assets_backend": ["ahead/static/src/*"], "web.assets_frontend": ["ahead/static/src/*.css"]}}`,
      "ahead/static/src/ahead.js": "console.log('ahead');",
      "ahead/static/src/ahead.css": ".ahead { color: red; }",
    },
    { auto_install_modules: "ahead" },
  );
  // A visitor who is not signed in gets only as far as the login page.
  expect((await fetch(`${env.direct_url}/odoo`, { redirect: "manual" })).status).toBe(303);
  const ask = (query: string) => yard.asAdministrator(query, env.database);
  const [inherited, visits] = [await ask(BUNDLES), await ask(VISITS)];
  const added = async () => (await ask(BUNDLES)).filter((url) => !inherited.includes(url));
  await eventually(added).toContainEqual(expect.stringContaining("assets_web_print"));
  expect([await ask(VISITS), await showsUse(env.container)]).toEqual([visits, false]);

  const compiled = await added();
  const body = JSON.stringify({ params: { db: env.database, login: "admin", password: "admin" } });
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body };
  const { headers } = await fetch(`${env.direct_url}/web/session/authenticate`, request);
  const needed = await loadBackend(env.direct_url, headers.getSetCookie()[0].split(";")[0]);
  expect(compiled.map((url) => url.split("/").at(-1))).toEqual(
    expect.arrayContaining(["web.assets_frontend.min.css", "web.assets_web.min.js", "web.assets_web.min.css"]),
  );
  expect(needed).toEqual(expect.arrayContaining(compiled));
  expect(await added()).toEqual(compiled);
  expect(await ask(VISITS)).not.toEqual(visits);
  expect(await showsUse(env.container)).toBe(true);
});
