import { expect, test } from "vitest";
import { CatcherProvider } from "../../../server/core/instances/network/catcher-provider.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { DependencyError } from "../../../server/support/errors.ts";

test("offline, an open environment warns and waits for apt only once, until `setup` has installed the packages", async () => {
  let [installs, isInstalled] = [0, false];
  const helperImage = {
    findPackages: async () => (isInstalled ? "packages" : undefined),
    ensure: async () => (isInstalled ? "helper" : Promise.reject(new DependencyError(`apt failed ${++installs}`))),
  };
  const catchers = new CatcherProvider({ start: async () => undefined }, helperImage, () => ({}));
  const warnings = async () => {
    const job = new Job();
    await catchers.tryToStart(job);
    return [...job.warnings];
  };
  const warning = expect.stringMatching(/neither sent nor caught.*apt failed 1/);
  expect([await warnings(), await warnings()]).toEqual([[warning], [warning]]);
  await expect(catchers.start(new Job())).rejects.toThrow("apt failed 2");
  isInstalled = true;
  expect(await warnings()).toEqual([]);
});

test("a running catcher is brought up to this version before it is first read", async () => {
  const started: string[] = [];
  const catcher = {
    isRunning: async () => true,
    hasData: async () => true,
    start: async (image) => started.push(image),
  };
  const catchers = new CatcherProvider(catcher, { ensure: async () => "helper" }, () => ({}));
  await catchers.ifUsed();
  await catchers.ifUsed();
  expect(started).toEqual(["helper"]);
});
