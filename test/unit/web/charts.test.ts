import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Monitor } from "../../../server/core/environments/monitoring/monitor.ts";
import { UsageHistory } from "../../../server/core/environments/monitoring/usage.ts";
import { Events } from "../../../server/core/jobs/events.ts";
import { seriesOf, splitAtGaps } from "../../../web/support/series.ts";

/** The service's timer is set to five seconds, and always fires a little late. */
const TICK_MS = 5003;

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

/** The service's own sampling of one environment, and the number of lines that its chart then has. */
function sampling() {
  let status = "running";
  let hasContainer = true;
  const stats = async () => (hasContainer ? { at: Date.now(), cpuNanoseconds: 0, memoryBytes: 1 } : undefined);
  const usage = new UsageHistory({ stats } as never, new Events());
  const monitor = new Monitor({
    views: { list: async () => [{ env_name: "main", container: "main", status }] },
    usage,
    alerts: { checkFreeSpace: () => undefined },
    spares: { makeRoom: async () => undefined },
    freeBytes: async () => 0,
  } as never);
  return {
    monitor,
    async spend(seconds: number, as: string, container = as === "running"): Promise<void> {
      status = as;
      hasContainer = container;
      for (let spent = 0; spent < seconds * 1000; spent += TICK_MS) {
        vi.advanceTimersByTime(TICK_MS);
        await monitor.tick();
      }
    },
    lines: (): number => splitAtGaps(seriesOf(usage.of("main"), "memory_mb")).length,
  };
}

test("an environment that ran throughout has one line, whether or not anyone watched", async () => {
  const { monitor, spend, lines } = sampling();
  await spend(600, "running");
  const stopWatching = monitor.watch();
  await spend(60, "running");
  await spend(10, "updating");
  await spend(60, "running");
  stopWatching();
  await spend(600, "running");
  expect(lines()).toBe(1);
});

test("the line is unbroken if an update removes the container just after the status was read", async () => {
  const { monitor, spend, lines } = sampling();
  monitor.watch();
  await spend(60, "running");
  await spend(5, "running", false);
  await spend(60, "running");
  expect(lines()).toBe(1);
});

test.each(["stopped", "failed"])("the line breaks where it was %s, even for a few seconds", async (status) => {
  const { monitor, spend, lines } = sampling();
  monitor.watch();
  await spend(60, "running");
  await spend(10, status);
  await spend(10, "updating");
  await spend(60, "running");
  expect(lines()).toBe(2);
});

test("the line breaks where the machine slept", async () => {
  const { spend, lines } = sampling();
  await spend(180, "running");
  vi.advanceTimersByTime(600_000);
  await spend(180, "running");
  expect(lines()).toBe(2);
});
