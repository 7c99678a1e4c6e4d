import { describe, expect, test } from "vitest";
import { readCallArguments } from "../../../cli/call-arguments.ts";
import { callShapeOf, parseArguments } from "../../../server/tools/arguments.ts";
import { requireTool } from "../../../server/tools/catalogue/index.ts";
import { startCli } from "../../support/cli.ts";

const read = (name: string, ...words: string[]) =>
  parseArguments(requireTool(name), readCallArguments(callShapeOf(requireTool(name)), words));
const create = (...words: string[]) => read("create_environment", ...words);

test("positional values, flags and one JSON object mean the same", () => {
  const expected = create("fix/login", "", "shop", "", "", "", "no", "sale, crm");
  expect(expected).toMatchObject({
    branch: "fix/login",
    env_name: undefined,
    sanitize: false,
    auto_install_modules: ["sale", "crm"],
  });
  expect(
    create("fix/login", "--template-name", "shop", "--sanitize=OFF", '--auto_install_modules=["sale","crm"]'),
  ).toEqual(expected);
  expect(
    create('{"branch": "fix/login", "template_name": "shop", "sanitize": "False", "auto_install_modules": "sale,crm"}'),
  ).toEqual(expected);
});

test("a parameter's former name still works", () => {
  for (const given of ["--time_zone=Asia/Tokyo", "--timezone=Asia/Tokyo"])
    expect(read("set_backup_schedule", "main", given).time_zone).toBe("Asia/Tokyo");
  expect(read("set_backup_schedule", '{"env_name": "main", "timezone": "Asia/Tokyo"}').time_zone).toBe("Asia/Tokyo");
});

test("a webhook's description can be removed", () => {
  expect(read("update_webhook", "chat", "--description=none").description).toBe("");
  expect(read("update_webhook", "chat").description).toBeUndefined();
});

test("a placeholder never turns sanitizing off", () => {
  expect(create("main", "", "", "", "", "", "").sanitize).toBe(true);
  expect(create('{"branch": "main", "sanitize": null}').sanitize).toBe(true);
  expect(create('{"branch": "main", "sanitize": ""}').sanitize).toBe(true);
});

test("a bare boolean flag is true, and values after -- are never flags", () => {
  expect(read("pull_and_apply", "--dry-run", "main")).toMatchObject({ env_name: "main", dry_run: true });
  expect(read("run_odoo_command", "main", "--", "--version").command).toBe("--version");
  expect(read("write_file_in_odoo", "main", "a.json", '{"a": 1}').content).toBe('{"a": 1}');
});

test("variables split at commas and lines, and their values may hold commas", () => {
  expect(create("main", "--env_vars=A=1,2, B=x=y\r\nC=").env_vars).toEqual({ A: "1,2", B: "x=y", C: "" });
  expect(create("main", '--env_vars={"A": 1}').env_vars).toEqual({ A: "1" });
});

test("extra addons name a branch, and may pin a commit", () => {
  expect(create("main", "--extra_addons=web:19.0,own:fix/a@b@ABCDEF1").extra_addons).toEqual([
    { name: "web", branch: "19.0", commit: undefined },
    { name: "own", branch: "fix/a@b", commit: "abcdef1" },
  ]);
});

test.each([
  [["main", "--sanitise=no"], 'no parameter "sanitise". Did you mean sanitize?'],
  [['{"brnach": "main"}'], "Did you mean branch?"],
  [["main", "--sanitize=maybe"], "sanitize: expected true/1/yes/on"],
  [["main", "sanitize=false"], "Write --sanitize=…"],
  [["main", "--branch=other"], "branch is given twice"],
  [[], "branch is required"],
  [['{"branch": "main",}'], "not valid JSON"],
  [Array(17).fill("x"), "takes 16 values, and got 17"],
  [["main", "--auto_install_modules=--workers"], "expected module names"],
  [["main", "--env_vars=hunter2"], /^env_vars: expected NAME=value pairs(?!.*hunter2)/s],
])("%j is a wrong call", (words, message) => {
  expect(() => create(...words)).toThrow(message);
});

describe("the built command, with no service", () => {
  const run = (...args: string[]) =>
    startCli(args, { env: { BRANCHYARD_HOME: "/nonexistent/home", BRANCHYARD_TOKEN: "" } }).done;

  test("exits 2 on a wrong call, with nothing on standard output", async () => {
    expect(await run("call", "stop_enviroment", "main")).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining("Did you mean stop_environment?"),
    });
    expect(await run("call", "stop_environment")).toMatchObject({ code: 2, stdout: "" });
    expect(await run("pul")).toMatchObject({ code: 2, stderr: expect.stringContaining("Did you mean pull?") });
  });

  test("lists the tools, as `call` alone does", async () => {
    const [listed, called] = await Promise.all([run("list"), run("call")]);
    expect(listed.stdout).toContain(
      "run_odoo_tests(env_name, modules, test_tags?, upgrade=true, isolated=false, without_snapshot=false, coverage=false, debug=false, interactive=false)",
    );
    expect(called).toEqual(listed);
  });
});
