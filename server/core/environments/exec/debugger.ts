import { ETC } from "../../../drivers/odoo/paths.ts";
import { UnavailableError } from "../../../support/errors.ts";
import { LOOPBACK } from "../../../support/ports.ts";
import type { Job } from "../../jobs/job.ts";
import type { Environment } from "../state/environment.ts";

const WAIT_MINUTES = 5;

/** Returns when an editor is attached and has set its breakpoints. Writers are not held meanwhile. */
export function waitForDebugger({ instance, record }: Environment, job: Job): Promise<void> {
  const address = `${LOOPBACK}:${record.debugPort}`;
  return job.step(`Wait for a debugger to attach to ${address}`, async () => {
    const command = ["timeout", `${WAIT_MINUTES}m`, "python3", "-m", "debugger.editor"];
    const { exitCode } = await instance.odoo.exec(command, { workdir: ETC, signal: job.signal });
    if (exitCode === 0) return;
    throw new UnavailableError(
      `No debugger attached to ${address} within ${WAIT_MINUTES} minutes. Attach your editor there, and run the tests again.`,
    );
  });
}
