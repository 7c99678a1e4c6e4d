import { expect, test } from "vitest";
import { page, signIn } from "../support/odoo.ts";
import { expectReceiptPrints } from "../support/pdf.ts";
import { admin, env, env_name, tool, yard } from "./shared.ts";

test("tests run, and a failure has its place", async () => {
  const { code, stdout } = await yard.run(["call", "run_odoo_tests", env_name, "shop", "--json"]);
  expect([code, JSON.parse(stdout)]).toMatchObject([
    1,
    {
      passed: false,
      tests: 3,
      failed: 1,
      failures: [
        { test: "TestOrder.test_wrong", location: "shop/tests/test_shop.py:9", message: "AssertionError: 2 != 3" },
      ],
    },
  ]);
  expect(await page(env, "/shop/ping")).toContain("pong");
});

test("tests that a tag selects pass", async () => {
  const result = await tool("run_odoo_tests", { modules: "shop", test_tags: ":TestPage", upgrade: false });
  expect(result).toMatchObject({ passed: true, tests: 1 });
});

test("tests run on a throwaway copy", async () => {
  const result = await tool("run_odoo_tests", { modules: "shop", test_tags: ":TestPage", isolated: true });
  expect(result).toMatchObject({ passed: true, tests: 1, deployment: null });
});

test("the server sees what the shell commits, though it had the old value cached", async () => {
  const odoo = await admin();
  const motto = () => odoo("ir.config_parameter", "get_param", ["shop.motto"]);
  expect(await motto()).toBe(false);
  const python_code = `env["ir.config_parameter"].set_param("shop.motto", "Open")\nenv.user.id`;
  // ReportLab prints a warning first where an image lacks its fonts.
  expect((await tool("run_odoo_shell", { python_code })).output).toMatch(/^(Warn: .*\n)*1\n$/);
  expect(await motto()).toBe("Open");
});

test("a request can be made as a user", async () => {
  const request = { path: "/web/session/get_session_info", method: "POST", body: {}, as_user: "clerk" };
  expect(JSON.parse((await tool("http_request_to_odoo", request)).body).result.username).toBe("clerk");
});

test("the administrator signs in with a new password", async () => {
  await tool("reset_admin_password", { new_password: "another" });
  try {
    expect(await (await signIn(env, "admin", "another"))("res.company", "search_count", [[]])).toBe(1);
  } finally {
    await tool("reset_admin_password", { new_password: "test" });
  }
});

test("a report prints as a styled PDF", async ({ skip }) => {
  skip(!(await yard.sh(env_name, "command -v wkhtmltopdf || true")), "The image has no wkhtmltopdf");
  await expectReceiptPrints(await admin(), "shop");
});
