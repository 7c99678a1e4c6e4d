import { execFile } from "node:child_process";
import { realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { hasCode } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { isListening } from "../../support/ports.ts";
import type { Home } from "./home.ts";
import { holdSocket, isSocketHeld } from "./lock-socket.ts";

// This is the lock of Branchyard 0.1.0. It also protects a home on a file system that has no sockets.
function address(home: Home): string {
  const name = `branchyard-${digest(realpathSync(home.root), 24)}`;
  return process.platform === "linux" ? `\0${name}` : join(tmpdir(), `${name}.sock`);
}

export async function isLegacyLockHeld(home: Home): Promise<boolean> {
  return (await isSocketHeld(address(home))) || (process.platform !== "linux" && isRecordedServiceRunning(home));
}

/** Returns false if another service has the lock. A TMPDIR that cannot hold a socket does not count as that. */
export function takeLegacyLock(home: Home): Promise<boolean> {
  if (process.platform !== "linux") rmSync(address(home), { force: true });
  return holdSocket(address(home)).then(
    () => true,
    (error: unknown) => process.platform !== "linux" || !hasCode(error, "EADDRINUSE"),
  );
}

/** Finds a service whose lock is in another TMPDIR. Its process id or its port alone may have been reused. */
async function isRecordedServiceRunning(home: Home): Promise<boolean> {
  const service = home.service();
  if (!service) return false;
  const listing = await promisify(execFile)("ps", ["-o", "command=", "-p", String(service.pid)]).catch(() => undefined);
  if (!listing?.stdout.startsWith("branchyard serve")) return false;
  const { hostname, port } = new URL(service.url);
  return isListening(Number(port || 80), hostname.replace(/^\[|\]$/g, ""));
}
