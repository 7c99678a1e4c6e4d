import fc from "fast-check";
import { expect, test } from "vitest";
import { chooseSlug, folderName } from "../../../server/core/environments/state/names.ts";
import { ResourceNames } from "../../../server/core/host/resource-names.ts";

test("any names get distinct host labels, and folders and databases that are safe", () => {
  const name = fc.oneof(
    fc.string({ unit: "binary", minLength: 1, maxLength: 255 }),
    fc.stringMatching(/^[aA./_-]{1,4}$/),
  );
  const property = fc.property(fc.uniqueArray(name, { maxLength: 8 }), (names) => {
    const slugs = names.reduce<string[]>((taken, each) => taken.concat(chooseSlug(each, taken)), []);
    expect([new Set(slugs).size, new Set(names.map(folderName)).size]).toEqual([names.length, names.length]);
    for (const slug of slugs) {
      // A team's name of 12 characters and its two hyphens must fit in the label too.
      expect(slug).toMatch(/^(?=.{1,49}$)[a-z0-9]+(-[a-z0-9]+)*$/);
      expect(`${new ResourceNames("12345678").database(slug, "12345678")}__12345678`).toMatch(/^\w{1,63}$/);
    }
    for (const folder of names.map(folderName)) expect(folder).toMatch(/^[\w~][\w.~-]*$/);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(chooseSlug("a".repeat(200), [chooseSlug("a".repeat(199), [])]).length).toBeLessThanOrEqual(49);
});
