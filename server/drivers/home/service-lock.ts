import { once } from "node:events";
import { realpathSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { digest } from "../../support/ids.ts";
import type { Home } from "./home.ts";

// A listening socket is a lock that the kernel frees however its holder dies.
function address(home: Home): string {
  const name = `branchyard-${digest(realpathSync(home.root), 24)}`;
  return process.platform === "linux" ? `\0${name}` : join(tmpdir(), `${name}.sock`);
}

export async function isServiceAlive(home: Home): Promise<boolean> {
  if (!home.installation()) return false;
  const socket = connect(address(home));
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Takes the home's lock for the life of this process. False when another service has it. */
export async function lockHome(home: Home): Promise<boolean> {
  if (await isServiceAlive(home)) return false;
  if (process.platform !== "linux") rmSync(address(home), { force: true });
  const server = createServer((socket) => socket.destroy())
    .listen(address(home))
    .unref();
  return once(server, "listening").then(
    () => true,
    () => false,
  );
}
