import { expect, test } from "vitest";
import { mergeJobs } from "../../../web/api/jobs.ts";
import { batched } from "../../../web/api/queries.ts";
import type { JobRecord } from "../../../web/api/types.ts";
import { LineBuffer } from "../../../web/pages/environment/logs/follow-log.ts";

function job(number: number, status: JobRecord["status"]): JobRecord {
  const started_at = new Date(number * 1000).toISOString();
  const finished_at = status === "running" ? undefined : started_at;
  return { id: String(number), tool: "pull_and_apply", subject: null, status, started_at, finished_at, steps: [] };
}

test("a list that an event overtook does not revive a finished job", () => {
  expect(mergeJobs([job(1, "done"), job(2, "running")], [job(1, "running"), job(2, "failed")])).toEqual([
    job(2, "failed"),
    job(1, "done"),
  ]);
});

test("old jobs are forgotten, unless they still run", () => {
  const newer = Array.from({ length: 300 }, (_, index) => job(index + 2, "done"));
  const kept = mergeJobs([job(0, "running"), job(1, "done")], newer).map(({ id }) => id);
  expect([kept.length, kept[0], kept.at(-1)]).toEqual([201, "301", "0"]);
});

test("a log keeps its newest whole lines, however it is cut into pieces", () => {
  const buffer = new LineBuffer(2);
  for (const piece of ["one\ntw", "o\n", "thr", "ee\nfou"]) buffer.add(piece);
  expect(buffer.lines).toEqual(["two", "three"]);
});

test("events during a slow reading lead to one more reading, after it", async () => {
  const log: string[] = [];
  const add = batched(async (items: string[]) => {
    log.push(`start ${items}`);
    if (items.includes("a")) for (const item of ["b", "c", "b"]) await add(item);
    log.push("end");
  }, 0);
  await add("a");
  expect(log).toEqual(["start a", "end", "start b,c", "end"]);
});
