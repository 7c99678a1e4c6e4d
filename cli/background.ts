import { spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import type { Home, RunningService } from "../server/drivers/home/home.ts";
import { isServiceAlive } from "../server/drivers/home/service-lock.ts";
import { poll } from "../server/support/async.ts";
import { BranchyardError, type ErrorCode, hasCode, UnavailableError } from "../server/support/errors.ts";
import { packagePath } from "../server/support/package.ts";

const START_TIMEOUT_MS = 30_000;
const STOP_TIMEOUT_MS = 600_000;

/** A background service sends this to the command that started it. */
export type StartReport = RunningService | { code: ErrorCode; message: string };

function processExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}

export async function runningService(home: Home): Promise<RunningService | undefined> {
  // Check the lock first, because a new service takes it before it replaces a killed service's file.
  const service = (await isServiceAlive(home)) ? home.service() : undefined;
  return service && processExists(service.pid) ? service : undefined;
}

export async function ensureService(home: Home): Promise<RunningService> {
  // Another command may be starting or stopping the service right now.
  const attempt = async (): Promise<RunningService | undefined> =>
    (await isServiceAlive(home))
      ? runningService(home)
      : spawnService(home).catch(async (error: unknown) =>
          hasCode(error, "ConflictError") && (await isServiceAlive(home)) ? undefined : Promise.reject(error),
        );
  const service = await poll(attempt, { timeoutMs: START_TIMEOUT_MS });
  if (service) return service;
  const unreachable = home.service();
  if (unreachable) {
    throw new UnavailableError(
      `The service of ${home.root} runs where this command cannot see it, such as outside its container or sandbox. Run the command there, or set BRANCHYARD_URL (there it is ${unreachable.url}) and BRANCHYARD_TOKEN.`,
    );
  }
  throw new UnavailableError("The service is finishing its jobs before it stops. Try again when it has.");
}

async function spawnService(home: Home): Promise<RunningService> {
  home.initialize();
  const log = openSync(home.path("service.log"), "a", 0o600);
  const child = spawn(process.execPath, [packagePath("bin", "branchyard.js"), "serve"], {
    cwd: "/",
    env: { ...process.env, BRANCHYARD_HOME: home.root },
    detached: true,
    stdio: ["ignore", log, log, "ipc"],
  });
  closeSync(log);
  const report = await new Promise<StartReport>((resolve) => {
    child.once("message", resolve).once("disconnect", () =>
      resolve({
        code: "UnavailableError",
        message: `The service exited while starting. See ${home.path("service.log")}.`,
      }),
    );
  });
  if (child.connected) child.disconnect();
  child.unref();
  if ("code" in report) throw new BranchyardError(report.code, report.message);
  for (const notice of report.notices) console.error(notice);
  return report;
}

/** Returns false if no service was running. */
export async function stopService(home: Home): Promise<boolean> {
  const service = await runningService(home);
  if (service) process.kill(service.pid, "SIGTERM");
  if (await poll(async () => ((await isServiceAlive(home)) ? undefined : true), { timeoutMs: STOP_TIMEOUT_MS }))
    return service !== undefined;
  throw new UnavailableError("The service is still finishing a job. Wait, or kill it: its next start cleans up.");
}
