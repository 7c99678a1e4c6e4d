import { expect, test } from "vitest";
import type { Contents, Restore, Write } from "../../../bench/checker/history.ts";
import { findLosses, findMissing, type Kept } from "../../../bench/checker/judge.ts";

const holding = (rows: string[], files = rows): Contents => ({ rows: new Set(rows), files: new Set(files) });
const [NOTHING, ALL, ROW_ONLY] = [holding([]), holding(["one"]), holding(["one"], [])];
const copy = (name: string, contents: Contents, kind: Kept["kind"] = "snapshot"): Kept => ({ kind, name, contents });
const KEPT = [copy("replaced", ALL)];

function restore({ since = 10, withFiles = true, ...rest }: Partial<Restore & Restore["source"]> = {}): Restore {
  const source = { kind: "snapshot", name: "source", since, withFiles } as const;
  return { source, start: 30, end: 40, confirmed: true, replacedAs: { kind: "snapshot", name: "replaced" }, ...rest };
}
const cut = restore({ confirmed: false, replacedAs: undefined });

interface Case {
  write?: Partial<Write>;
  restores?: Restore[];
  live?: Contents;
  copies?: Kept[];
}

function judge({ write, restores = [], live = NOTHING, copies = [] }: Case) {
  const one: Write = { name: "one", way: "router", hasFile: true, start: 20, end: 21, outcome: "confirmed", ...write };
  return findLosses({ writes: [one], restores }, live, copies).map(({ part, reason }) => `${part}: ${reason}`);
}

test.each<[string, Case]>([
  ["a write that is there", { live: ALL }],
  ["a row that never had a file", { write: { hasFile: false }, live: ROW_ONLY }],
  ["a failed write that is absent", { write: { outcome: "failed" } }],
  ["an unanswered write that is absent", { write: { outcome: "unknown" } }],
  ["an unanswered write that is there", { write: { outcome: "unknown" }, live: ALL }],
  ["a write in the copy that its restore named", { restores: [restore()], copies: KEPT }],
  ["a write made during the restore, and kept", { write: { start: 35, end: 45 }, restores: [restore()], copies: KEPT }],
  ["a write made during the snapshot, and kept", { write: { start: 9, end: 11 }, restores: [restore()], copies: KEPT }],
  ["a write in any copy, after a restore that was cut", { restores: [cut], copies: [copy("other", ALL, "backup")] }],
  [
    "a write that the first of two restores kept",
    { restores: [restore(), restore({ end: 60, replacedAs: { kind: "backup", name: "later" } })], copies: KEPT },
  ],
  [
    "an older file that a backup without files replaced",
    { restores: [restore({ since: 25, withFiles: false })], live: ROW_ONLY, copies: KEPT },
  ],
])("passes %s", (_, history) => expect(judge(history)).toEqual([]));

const UNASKED = "no restore replaced it";
const NOT_KEPT = "no later restore kept it";

test.each<[string, Case, string]>([
  ["a write that is gone", {}, `rows: ${UNASKED}`],
  ["a file that is gone", { live: ROW_ONLY }, `files: ${UNASKED}`],
  ["a write that is only in a snapshot, with no restore", { copies: KEPT }, `rows: ${UNASKED}`],
  [
    "a write made after the restore",
    { write: { start: 41, end: 42 }, restores: [cut], copies: KEPT },
    `rows: ${UNASKED}`,
  ],
  ["a write that the source had to hold", { restores: [restore({ since: 25 })], copies: KEPT }, `rows: ${UNASKED}`],
  [
    "an older row that a backup without files had to hold",
    { restores: [restore({ since: 25, withFiles: false })], copies: KEPT },
    `rows: ${UNASKED}`,
  ],
  ["a replaced write whose copy was removed", { restores: [restore()] }, `rows: ${NOT_KEPT}`],
  ["a replaced write in another copy", { restores: [restore()], copies: [copy("other", ALL)] }, `rows: ${NOT_KEPT}`],
  [
    "a restore that named no copy",
    { restores: [restore({ replacedAs: undefined })], copies: KEPT },
    `rows: ${NOT_KEPT}`,
  ],
  ["a copy without the file", { restores: [restore()], copies: [copy("replaced", ROW_ONLY)] }, `files: ${NOT_KEPT}`],
  ["a cut restore that kept nothing", { restores: [cut], copies: [copy("other", NOTHING)] }, `rows: ${NOT_KEPT}`],
])("fails %s", (_, history, loss) => expect(judge(history)).toEqual([loss]));

test("a restore must bring back rows and files", () => {
  expect([ALL, ROW_ONLY, holding([], ["one"])].map((live) => findMissing(ALL, live))).toEqual([[], ["one"], ["one"]]);
});
