import { rmSync } from "node:fs";
import { mkdir, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { hasCode, ignoreMissing } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { requireUnix } from "../../support/system.ts";
import type { Home } from "./home.ts";
import { isLegacyLockHeld, takeLegacyLock } from "./legacy-lock.ts";
import { holdSocket, isSocketHeld, withShortPath } from "./lock-socket.ts";

const NO_SOCKETS = ["ENOTSUP", "EOPNOTSUPP", "EPERM", "ENOSYS", "EINVAL"];

const heldFolder = (home: Home): string => join(home.path("service.lock"), "held");

export async function isServiceAlive(home: Home): Promise<boolean> {
  if (!home.installation()) return false;
  return (await anyHeld(await socketsIn(heldFolder(home)))) || isLegacyLockHeld(home);
}

/** Takes the home's lock for the life of this process. Returns false if another service has it. */
export async function lockHome(home: Home): Promise<boolean> {
  requireUnix();
  if (await isServiceAlive(home)) return false;
  return (await takeLock(home)) && takeLegacyLock(home);
}

/**
 * The holder's socket is in service.lock/held/. A contender listens in a folder of its own and renames that to `held`,
 * which succeeds only while `held` is missing or empty. Each socket has a new name, so removing a dead one never hits another.
 */
async function takeLock(home: Home): Promise<boolean> {
  const id = randomId();
  const [own, held] = [join(home.path("service.lock"), id), heldFolder(home)];
  await mkdir(own, { recursive: true, mode: 0o700 });
  try {
    const server = await withShortPath(join(own, id), holdSocket).catch((error: unknown) => {
      if (!NO_SOCKETS.some((code) => hasCode(error, code))) throw error;
    });
    if (!server) return true;
    while (!(await renameOntoEmpty(own, held))) {
      const others = await socketsIn(held);
      if (await anyHeld(others)) {
        server.close();
        return false;
      }
      for (const dead of others) await rm(dead, { recursive: true, force: true });
    }
    // Some programs that copy folders fail on a socket.
    process.once("exit", () => rmSync(join(held, id), { force: true }));
    return true;
  } finally {
    await rm(own, { recursive: true, force: true });
  }
}

function renameOntoEmpty(from: string, to: string): Promise<boolean> {
  return rename(from, to).then(
    () => true,
    (error: unknown) => (hasCode(error, "ENOTEMPTY") || hasCode(error, "EEXIST") ? false : Promise.reject(error)),
  );
}

async function socketsIn(folder: string): Promise<string[]> {
  return ((await readdir(folder).catch(ignoreMissing)) ?? []).map((name) => join(folder, name));
}

async function anyHeld(sockets: string[]): Promise<boolean> {
  return (await Promise.all(sockets.map((path) => withShortPath(path, isSocketHeld)))).includes(true);
}
