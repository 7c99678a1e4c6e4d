import { expect, test } from "vitest";
import { openApiDocument } from "../../../server/api/openapi.ts";
import { inputSchemaOf } from "../../../server/tools/arguments.ts";
import { TOOLS } from "../../../server/tools/catalogue/index.ts";
import { referencePage } from "../../support/reference-page.ts";

// `npx vitest run --project unit --update` rewrites both files. A released line of the first may gain, and never lose.
test("tool schemas are as recorded", async () => {
  const lines = TOOLS.map((tool) =>
    JSON.stringify({ name: tool.name, effect: tool.effect, input: inputSchemaOf(tool), returns: tool.returns }),
  );
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("../../fixtures/tool-schemas.jsonl");
});

test("the reference page is current", async () => {
  await expect(referencePage()).toMatchFileSnapshot("../../../docs/tools.md");
});

test("each tool has one name, and an OpenAPI path", () => {
  expect(new Set(TOOLS.map(({ name }) => name)).size).toBe(TOOLS.length);
  expect(Object.keys(openApiDocument().paths)).toEqual(
    expect.arrayContaining(TOOLS.map(({ name }) => `/api/tools/${name}`)),
  );
});
