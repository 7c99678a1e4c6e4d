import { expect, test } from "vitest";
import { OdooFailure } from "../../../server/drivers/odoo/failure.ts";

const ODOO = "/usr/lib/python3/dist-packages/odoo";
const traceback = (frames: string[], error: string) =>
  ["Traceback (most recent call last):", ...frames.map((frame) => `  File ${frame}\n    pass`), error].join("\n");
const failure = (output: string) => new OdooFailure("Odoo stopped.", output);

test("a failure names the innermost place in the branch's code", () => {
  const frames = ['"/mnt/extra-addons/library/book.py", line 7, in lend', `"${ODOO}/orm/models.py", line 9, in write`];
  expect(failure(traceback(frames, "ValueError: no"))).toMatchObject({
    message: "Odoo stopped.\nlibrary/book.py:7: ValueError: no",
    inOdooItself: false,
  });
  expect(failure(traceback(frames.slice(1), "ValueError: no")).inOdooItself).toBe(true);
});

test("an earlier exception is shown, unless it only led Odoo to load its registry", () => {
  const after = (first: string) =>
    [first, "ValueError: no"]
      .map((error) => traceback([`"${ODOO}/orm/registry.py", line 1, in new`], error))
      .join("\n\nDuring handling of the above exception, another exception occurred:\n\n");
  expect(failure(`2026-01-01 00:00:00,0 1 ERROR db odoo: Failed\n${after("KeyError: 'year'")}`).message).toContain(
    "Caused by KeyError: 'year'",
  );
  expect(
    failure(`2026-01-01 00:00:00,0 1 ERROR db odoo: Failed\n${after("KeyError: 'by_1_main_2'")}`).message,
  ).not.toContain("Caused by");
});

test("a value that Odoo refuses is laid at odoo.conf", () => {
  const frames = [
    `"${ODOO}/tools/config.py", line 925, in _load_file_options`,
    '"/usr/lib/python3.13/optparse.py", line 440, in check_choice',
  ];
  expect(
    failure(traceback(frames, "optparse.OptionValueError: option log_level: invalid choice: 'loud'")).message,
  ).toMatch(/^odoo\.conf: Odoo refuses a value\. .*log_level/m);
});
