import { afterAll, beforeAll, expect, test } from "vitest";
import { applyEdits, BASE_FILES, CASES, type Edit, HISTORY_CASES } from "../support/smart-pull-cases.ts";
import { MAJOR, Twins } from "../support/twins.ts";

const SEED = Number(process.env.SEED ?? 1);
const twins = new Twins();
const cases: { name: string; edits: Edit[]; before?: Edit[] }[] = [
  ...CASES,
  // The model of devices came with Odoo 18.
  ...HISTORY_CASES.filter(({ name, odoo }) => !odoo && (MAJOR >= 18 || !name.includes("device"))),
];
const ways = new Map<string, string>();

function shuffled<T>(items: T[], seed: number): T[] {
  let state = seed;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state;
  };
  return items
    .map((item) => ({ item, rank: next() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}

/** Undefined where an earlier case has changed the same place. */
function onTop(edits: Edit[]) {
  try {
    return applyEdits(twins.files, edits);
  } catch {
    return undefined;
  }
}

beforeAll(() => twins.create(BASE_FILES));
afterAll(() => twins.yard.destroy());

test("the comparison notices a row, a column and an answer that only one side has", async () => {
  expect(await twins.differences()).toEqual([]);
  await twins.yard.sql("full", "ALTER TABLE library_room ADD odd int; UPDATE library_book SET pages = pages + 1");
  expect((await twins.differences()).join("\n")).toMatch(
    /search_read.*121.*column library_room odd.*library_book .*121/s,
  );
  await twins.yard.sql("full", "ALTER TABLE library_room DROP odd; UPDATE library_book SET pages = pages - 1");
});

test(
  "each smart-pull case, in a seeded order and on top of the others, ends the same both ways",
  async () => {
    // An installed module cannot be taken back, so the next round starts with it.
    let start = BASE_FILES as typeof twins.files;
    for (let waiting = shuffled(cases, SEED); waiting.length > 0; ) {
      await twins.deploy(start, "back to the start");
      const later: typeof waiting = [];
      for (const [position, each] of waiting.entries()) {
        const { name, before = [], edits } = each;
        let outcome = "failed: it does not apply";
        if (onTop([...before, ...edits])) {
          if (before.length > 0) await twins.deploy(applyEdits(twins.files, before), `before ${name}`);
          outcome = await twins.deploy(applyEdits(twins.files, edits), name);
        }
        if (position === 0) expect(outcome, name).not.toMatch(/^failed/);
        if (outcome.startsWith("failed")) later.push(each);
        else ways.set(name, outcome);
      }
      const isNewModule = (path: string) => !/^library\/|library_shop\//.test(path);
      start = { ...start, ...Object.fromEntries(Object.entries(twins.files).filter(([path]) => isNewModule(path))) };
      waiting = later;
    }
    expect(ways.size).toBe(cases.length);
    expect(Object.fromEntries(ways)).toMatchObject({
      "controller body": expect.stringMatching(/^swap/),
      "constant that only a method uses": expect.stringMatching(/^full_restart/),
      "field added": expect.stringMatching(/^partial_upgrade.*a new registry/),
      "view added": expect.stringMatching(/^partial_upgrade.*the running server/),
      "field removed": expect.stringMatching(/^full_upgrade/),
    });
  },
  20 * 60_000,
);
