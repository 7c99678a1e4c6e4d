import { encode } from "gpt-tokenizer";
import { expect, test } from "vitest";
import { listForMcp } from "../../../server/api/mcp/listing.ts";
import { instructions, PROMPTS } from "../../../server/api/mcp/prompts.ts";
import { TOOLS } from "../../../server/tools/catalogue/index.ts";
import { productSources } from "../../support/product-sources.ts";

const listed = listForMcp(TOOLS, { all: false });
const names = listed.map(({ name }) => name);
const others = TOOLS.map(({ name }) => name).filter((name) => !names.includes(name));
const unlistedIn = (text: string) => others.filter((name) => new RegExp(`\\b${name}\\b`).test(text));

/** The code that the listed tools run. */
const REACHED =
  /^(assets|server\/(support|drivers|smart-pull|core\/(environments|templates|instances|host|code|jobs)|tools))\//;
/** Texts that only the tools outside the list can print. */
const ELSEWHERE = {
  "server/core/environments/deploy/deployments.ts": ["list_deployments"],
  "server/core/environments/deploy/redeployer.ts": ["list_deployments"],
  "server/core/environments/monitoring/alerts.ts": ["list_backup_schedules"],
  "assets/container/developer_operations.py": ["list_scheduled_actions", "run_scheduled_action", "export_translations"],
  "server/core/environments/exec/translations.ts": ["export_translations"],
};

test("the default list leaves administration out, and stays under 40 tools and 5,000 tokens", () => {
  expect(TOOLS.filter(({ name, role, category }) => names.includes(name) && (role || category === "access"))).toEqual(
    [],
  );
  expect(listed.length).toBeLessThan(40);
  expect(encode(JSON.stringify(listed)).length).toBeLessThan(5000);
  // Other models' tokenizers are less frugal, but none spends a token on fewer than three characters of such JSON.
  expect(JSON.stringify(listed).length / 3).toBeLessThan(5000);
});

test("its descriptions, instructions and prompts name no tool that it lacks", () => {
  const prompts = PROMPTS.map((prompt) => prompt.render({}));
  expect(unlistedIn([JSON.stringify(listed), instructions(), instructions("/addons"), ...prompts].join())).toEqual([]);
  expect(unlistedIn("Call stop_environment.")).toEqual(["stop_environment"]);
});

test("nor do the errors and warnings of its tools, except in a command for a person to run", () => {
  const found = productSources()
    .filter(({ path }) => REACHED.test(path) && !path.includes("/catalogue/"))
    .flatMap(({ path, text }) => {
      const messages = text.replace(
        /^\s*(\/\/|\/?\*|#).*|(branchyard |commandLine\(")call \w+|name: "\w+"|\w+ = \[.*\];/gm,
        "",
      );
      return unlistedIn(messages).flatMap((name) => (ELSEWHERE[path]?.includes(name) ? [] : `${path}: ${name}`));
    });
  const ownTexts = TOOLS.filter(({ name }) => names.includes(name)).map(({ run, text }) => `${run}${text}`);
  expect([...found, ...unlistedIn(ownTexts.join())]).toEqual([]);
});

test("in a checkout a create needs no argument, and `all` lists every tool with every parameter", () => {
  const create = (options) => listForMcp(TOOLS, options).find(({ name }) => name === "create_environment")?.inputSchema;
  expect([create({ all: false }).required, create({ all: false, checkout: "/addons" }).required]).toEqual([
    ["branch"],
    [],
  ]);
  expect(listForMcp(TOOLS, { all: true })).toHaveLength(TOOLS.length + 1);
  expect(create({ all: true }).properties).toHaveProperty("debug");
});
