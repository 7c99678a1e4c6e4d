import { describe, expect, test } from "vitest";
import { formatResult } from "../../../server/api/mcp/format-result.ts";
import { describeForMcp } from "../../../server/api/mcp/listing.ts";
import { OutputStore } from "../../../server/api/mcp/output-store.ts";
import { requireTool, TOOLS } from "../../../server/tools/catalogue/index.ts";

const range = (length: number) => Array.from({ length }, (_, at) => at + 1);

/** What a client gets for a tool's result, and a way to page through what was kept. */
function answer(name: string, result: object) {
  const outputs = new OutputStore();
  const tool = requireTool(name);
  const whole = tool.text(result, { output_format: "csv" });
  const failed = tool.failed?.(result) ?? false;
  const { content, structuredContent } = formatResult({ result, text: whole, failed }, outputs);
  const text = content.map((block) => block.text).join("\n");
  const readOn = (args: object = {}) => {
    const output_id = /output_id "(\w+)"/.exec(text)?.[1];
    const pages: string[] = [];
    for (let offset = 0; offset !== null; ) {
      const page = outputs.read({ output_id, offset, ...args }).structuredContent;
      pages.push(page.text);
      offset = page.next_offset;
    }
    return pages;
  };
  return { whole, text, structured: structuredContent, readOn };
}

const fields = (count: number) =>
  Object.fromEntries(
    range(count).map((at) => [
      `field_number_${at}`,
      {
        type: "many2one",
        string: `Label of field ${at}`,
        relation: "res.partner",
        required: false,
        readonly: false,
        store: true,
      },
    ]),
  );
const mail = (count: number, size: number) =>
  range(count).map((at) => ({
    date: "2025-01-01",
    to: "a@example.com",
    subject: `Mail ${at}`,
    body: `Dear ${at}`.repeat(size),
  }));

test.each([
  ["odoo_schema", { model: "res.users", fields: fields(101) }],
  ["run_odoo_command", { exit_code: 0, output: `${range(2500).join("\n")}\n`, truncated: false }],
])("%s: what fits as text is whole in the structured part too", (name, result) => {
  expect(JSON.stringify(result).length).toBeGreaterThan(12_000);
  const { whole, text, structured } = answer(name, result);
  expect(structured).toEqual(result);
  expect(text).toContain(whole);
});

describe.each([
  ["odoo_schema", { model: "account.move", fields: fields(600) }],
  ["run_odoo_command", { exit_code: 0, output: range(20_000).join("\n"), truncated: false }],
  ["odoo_search_read", { count: 3, records: range(3).map((id) => ({ id, note: "x".repeat(9000) })) }],
  ["odoo_call", { result: range(9000) }],
  ["run_db_query", { command: "SELECT", columns: ["id"], rows: range(9000).map((id) => [id]), row_count: 9000 }],
  ["list_mail", { mail: mail(20, 500) }],
  [
    "run_odoo_tests",
    {
      passed: true,
      tests: 1,
      failed: 0,
      errors: 0,
      skipped: 0,
      skips: [],
      failures: [],
      output: "INFO log\n".repeat(9000),
    },
  ],
])("%s, when it is cut", (name, result) => {
  const { whole, text, structured, readOn } = answer(name, result);

  test("both parts name the same output_id, and the keys keep their types", () => {
    for (const part of [text, structured.note])
      expect(part).toContain(`read_output with output_id "${structured.output_id}"`);
    for (const [key, value] of Object.entries(result)) expect(structured[key].constructor).toBe(value.constructor);
    expect(structured).toMatchObject({ shortened: true, note: expect.stringContaining("Shortened: ") });
    expect(JSON.stringify(structured).length).toBeLessThan(12_000);
  });

  test("read_output has all of both parts", () => {
    expect(readOn({ format: "text" }).join("")).toContain(whole);
    expect(JSON.parse(readOn({ format: "json" }).join(""))).toEqual(result);
  });
});

test("the structured part says how much it holds, and leads with a failure from the middle", () => {
  expect(answer("odoo_schema", { fields: fields(600) }).structured.note).toMatch(/fields holds \d+ of 600 entries/);
  const output = [...range(9000), "fatal: no such table", ...range(9000)].join("\n");
  expect(answer("run_odoo_command", { exit_code: 4, output }).structured.summary).toContain("fatal: no such table");
});

test("what only the structured part holds is in the text too, or a call away", () => {
  expect(answer("list_mail", { mail: mail(1, 1) }).text).toContain("Dear 1");
  for (const size of [800, 8000]) {
    const result = { mail: mail(1, size) };
    expect(JSON.parse(answer("list_mail", result).readOn().join(""))).toEqual(result);
  }
  expect(answer("odoo_call", { result: { name: 'A "b"' } }).text).toBe('{"name":"A \\"b\\""}');
});

test.each([
  ["search_in_odoo", { matches: [{ path: "a.py", line: 1, text: "a" }] }, "max_results"],
  ["read_file_in_odoo", { content: "a\n".repeat(50_000) }, "read_range"],
  ["run_odoo_command", { exit_code: 0, output: "a" }, "10 MB"],
  ["http_request_to_odoo", { status: 200, headers: {}, body: "a" }, "URL"],
])("%s: the advice for a result that the tool truncated is in both parts", (name, result, advice) => {
  const { text, structured } = answer(name, { ...result, truncated: true });
  for (const part of [text, structured.note]) expect(part).toContain(advice);
});

test("no cut splits a character", () => {
  const { text, structured, readOn } = answer("run_odoo_command", { exit_code: 0, output: `a${"😀".repeat(20_000)}a` });
  for (const part of [text, structured.output, ...readOn()]) expect(part).not.toMatch(/\p{Cs}/u);
});

test("a tool is marked destructive unless it only reads or keeps all data", () => {
  const harmless = TOOLS.filter((tool) => !describeForMcp(tool).annotations?.destructiveHint).map(({ name }) => name);
  expect(harmless).toEqual(expect.arrayContaining(["odoo_search_read", "create_environment", "create_snapshot"]));
  const destroying = `run_db_query run_odoo_command run_odoo_shell http_request_to_odoo odoo_write odoo_call odoo_unlink
    write_file_in_odoo pull_and_apply switch_branch upgrade_odoo_modules run_odoo_tests discard_changes import_template
    save_as_template promote_environment run_rule reset_admin_password delete_environment`.split(/\s+/);
  expect(destroying.map(requireTool).filter(({ name }) => harmless.includes(name))).toEqual([]);
  expect(TOOLS.filter(({ effect, keepsData }) => keepsData && effect !== "write")).toEqual([]);
});
