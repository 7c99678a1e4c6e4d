import { readScreenshot } from "../../core/environments/exec/screenshots.ts";
import { copySubject } from "../../core/jobs/subjects.ts";
import {
  boolean,
  environmentName,
  integer,
  name,
  nonEmptyModuleNames,
  onEnvironment,
  pathInOdoo,
  text,
  withoutSnapshot,
} from "../params.ts";
import { printable } from "../text/layout.ts";
import { testsText } from "../text/tests.ts";
import { defineTool, type Tool } from "../tool.ts";

export const testTools: Tool[] = [
  defineTool({
    name: "run_odoo_tests",
    summary:
      "Run modules' tests and tours, installing the modules if needed. A run in which no test ran is not a pass.",
    category: "tests",
    effect: "write",
    params: {
      env_name: environmentName,
      modules: nonEmptyModuleNames,
      test_tags: text.optional().describe("As Odoo's --test-tags, such as :TestBook.test_lend."),
      upgrade: boolean.default(true).describe("Upgrade installed modules first."),
      isolated: boolean.default(false).describe("Run on a throwaway copy. The environment stays in use and unchanged."),
      without_snapshot: withoutSnapshot,
      coverage: boolean.default(false).describe("Report which lines of each Python file ran."),
      debug: boolean.default(false).describe("Switch the debugger on, and wait for an editor to attach."),
      interactive: boolean.default(false).describe("At a breakpoint(), wait 20 seconds for a pdb console to open."),
    },
    returns: { passed: "boolean", tests: "integer", failures: "array", skipped: "integer" },
    subject: (args) => (args.isolated ? copySubject(args.env_name) : onEnvironment(args)),
    run: ({ env_name, test_tags, without_snapshot, ...request }, { services: { environments }, job }) =>
      environments.tests.run(env_name, { ...request, tags: test_tags, withoutSnapshot: without_snapshot }, job),
    text: testsText,
    failed: ({ passed }) => !passed,
    screenshots: ({ failures }) => failures.flatMap(({ screenshots }) => screenshots),
  }),
  defineTool({
    name: "take_screenshot",
    summary: "Open a page in a browser as a user. Returns its picture and the console's errors.",
    category: "tests",
    effect: "write",
    keepsData: true,
    params: {
      env_name: environmentName,
      path: pathInOdoo.default("/web"),
      as_user: name.default("base.user_admin").describe('A login, id or XML id, or "none" to stay signed out.'),
      width: integer(200, 4000).default(1366),
      height: integer(200, 4000).default(768),
    },
    returns: { title: "string", console_errors: "array", screenshot: "object" },
    run: ({ env_name, as_user, ...request }, { services: { environments }, job }) =>
      environments.pages.view(env_name, { ...request, user: as_user === "none" ? undefined : as_user }, job),
    text: ({ title, path, status, login, screenshot, dialogs, failed_calls, console_errors }) =>
      [
        printable(`HTTP ${status} ${path} ${login ? `as ${login}` : "signed out"}: ${title}`),
        `Screenshot: ${screenshot.path}`,
        ...dialogs.map((dialog) => `A dialog is open: ${printable(dialog)}`),
        ...failed_calls.map((failure) => `A call of the page failed: ${printable(failure)}`),
        console_errors.length > 0 ? "Console errors:" : "The console has no errors.",
        ...console_errors.flatMap((error) => error.split("\n")).map((line) => `  ${printable(line)}`),
      ].join("\n"),
    screenshots: ({ screenshot }) => [screenshot],
  }),
  defineTool({
    name: "get_screenshot",
    summary: "Get a screenshot of a failed test, or of take_screenshot, as a PNG in base64.",
    category: "tests",
    effect: "read",
    params: { env_name: environmentName, name },
    async run({ env_name, name }, { services: { environments } }) {
      const { instance } = await environments.store.requireBuilt(env_name);
      return { name, png_base64: (await readScreenshot(instance, name)).toString("base64") };
    },
    text: ({ png_base64 }) => png_base64,
  }),
];
