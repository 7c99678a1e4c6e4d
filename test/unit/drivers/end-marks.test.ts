import fc from "fast-check";
import { expect, test } from "vitest";
import { EndMarks } from "../../../server/drivers/runtime/end-marks.ts";

const output = fc.array(fc.constantFrom(0xff, 0, 0x41), { maxLength: 80 }).map((bytes) => Buffer.from(bytes));
const cuts = fc.array(fc.record({ length: fc.integer({ min: 1, max: 60 }), releases: fc.boolean() }), { minLength: 1 });

test("output comes back whole and the end is found, however the stream is cut", () => {
  fc.assert(
    fc.property(output, cuts, (bytes, pieces) => {
      const marks = new EndMarks({ hasErrorChannel: false });
      const stream = Buffer.concat([bytes, Buffer.from(`\xff${marks.token}007`, "latin1"), Buffer.from("later")]);
      const seen: Buffer[] = [];
      for (let at = 0, turn = 0; marks.exitCode === undefined && at < stream.length; turn++) {
        const { length, releases } = pieces[turn % pieces.length];
        seen.push(marks.push({ isError: false, payload: stream.subarray(at, at + length) }));
        at += length;
        if (releases && at <= bytes.length) seen.push(marks.release());
      }
      expect([Buffer.concat(seen), marks.exitCode]).toEqual([bytes, 7]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("a command has not ended until both channels have", () => {
  const marks = new EndMarks();
  const payload = Buffer.from(`\xff${marks.token}000`, "latin1");
  marks.push({ isError: false, payload });
  expect(marks.exitCode).toBeUndefined();
  marks.push({ isError: true, payload });
  expect(marks.exitCode).toBe(0);
});
