import fc from "fast-check";
import { expect, test } from "vitest";
import type { Connection } from "../../../server/core/automation/connections/connections.ts";
import { statusOf } from "../../../server/core/automation/previews/preview.ts";
import { Previews } from "../../../server/core/automation/previews/previews.ts";
import { PreviewTracker } from "../../../server/core/automation/previews/tracker.ts";
import type { ForgeEvent } from "../../../server/drivers/forges/forge.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

const connection = {
  id: "c",
  repoUrl: "/repo",
  forge: "github",
  pullRequests: true,
  branches: [],
} as unknown as Connection;

const pull = (state: string, updatedAt: number, changes: object = {}, reopened = false) =>
  ({
    kind: "pull",
    reopened,
    pull: { number: 1, state, updatedAt, branch: "topic", targetBranch: "main", commit: "a", fork: false, ...changes },
  }) as ForgeEvent;

/** Tells a tracker of events and of Git's listings, and returns each preview's status. */
async function after(...news: (ForgeEvent | Record<string, string>)[]) {
  const previews = new Previews(memoryCollection(), undefined as never, { find: async () => undefined } as never);
  const tracker = new PreviewTracker({ previews, gitCache: undefined as never, trigger: async () => undefined });
  for (const item of news) {
    if ("kind" in item) await tracker.recordEvent(connection, item as ForgeEvent);
    else await tracker.recordRefs(connection, new Map(Object.entries(item)));
  }
  return (await previews.list()).map(
    (preview) => `${preview.envName} ${statusOf(preview, connection, undefined)} ${preview.commit}`,
  );
}

test("in whatever order and however often events come, the last one counts", async () => {
  const history = [pull("open", 1), pull("closed", 2), pull("open", 3, {}, true), pull("closed", 4)];
  for (const length of [2, 3, 4]) {
    const events = history.slice(0, length).flatMap((event) => [event, event]);
    await fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(events, { minLength: events.length }), async (shuffled) => {
        expect(await after(...shuffled)).toEqual([`topic ${length === 3 ? "deploying" : "removed"} a`]);
      }),
    );
  }
});

test("within one second, only a reopening undoes a close", async () => {
  expect(await after(pull("closed", 1), pull("open", 1))).toEqual(["topic removed a"]);
  expect(await after(pull("closed", 1), pull("open", 1, {}, true))).toEqual(["topic deploying a"]);
});

test("two pull requests from one branch share a preview, which lasts as long as either", async () => {
  expect(await after(pull("open", 1), pull("open", 1, { number: 2 }), pull("merged", 2))).toEqual([
    "topic deploying a",
  ]);
});

test("Git says where a branch is, and a new branch of an old name inherits no pull request", async () => {
  const at = (commit: string) => ({ "refs/heads/topic": commit });
  expect(await after(pull("open", 1), at("b"), pull("open", 2))).toEqual(["topic deploying b"]);
  expect(await after(pull("open", 1), at("a"), {}, at("b"))).toEqual(["topic removed b"]);
  const deleted: ForgeEvent = { kind: "delete", ref: "refs/heads/topic", lastCommit: "a" };
  expect(await after(pull("open", 1), deleted)).toEqual(["topic removed a"]);
  expect(await after(pull("open", 1), at("b"), deleted)).toEqual(["topic deploying b"]);
});

test("a fork is named by its number, and follows its ref until that goes", async () => {
  const opened = pull("open", 1, { fork: true, branch: "main" });
  const at = (commit: string) => ({ "refs/pull/1/head": commit });
  expect(await after(opened, {})).toEqual(["pr-1 awaiting_approval a"]);
  expect(await after(opened, at("a"), at("b"))).toEqual(["pr-1 awaiting_approval b"]);
  expect(await after(opened, at("a"), {})).toEqual(["pr-1 removed a"]);
});
