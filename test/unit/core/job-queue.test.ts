import { expect, test } from "vitest";
import { Events } from "../../../server/core/jobs/events.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { JobQueue } from "../../../server/core/jobs/job-queue.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

test("a job that is cancelled in the queue ends before the one ahead, never runs, and lets none overtake", async () => {
  const queue = new JobQueue(memoryCollection(), memoryCollection(), new Events());
  const ran: string[] = [];
  const run = (tool: string, job: Job, work = async () => {}) =>
    queue.run(job, { tool, subject: "one" }, () => work().then(() => ran.push(tool)));
  let finishFirst = () => {};
  const firstEnds = new Promise<void>((resolve) => {
    finishFirst = resolve;
  });
  const cancelled = new Job();
  const [first, second, third] = [
    run("first", new Job(), () => firstEnds),
    run("second", cancelled),
    run("third", new Job()),
  ];

  queue.cancel(cancelled.id);
  await expect(second).rejects.toThrow("cancelled");
  expect(await queue.find(cancelled.id)).toMatchObject({ status: "failed", steps: [{ status: "failed" }] });
  expect(ran).toEqual([]);
  finishFirst();
  await Promise.all([first, third]);
  expect(ran).toEqual(["first", "third"]);
});
