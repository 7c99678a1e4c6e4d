import { expect, test } from "vitest";
import { Alerts } from "../../../server/core/environments/monitoring/alerts.ts";

test("running out of memory is announced once, however many processes are killed", () => {
  const announced: string[] = [];
  const events = { publish: (_type, { kind, env_name }) => announced.push(`${kind} ${env_name}`) };
  const alerts = new Alerts(events as never, { isBusy: () => false } as never, 0);
  for (const action of ["oom", "oom", "die"]) alerts.onContainerEvent("shop", { action, exitCode: 137 } as never);
  alerts.onContainerEvent("other", { action: "die", exitCode: 1 } as never);
  expect(announced).toEqual(["out-of-memory shop", "crash other"]);
});
