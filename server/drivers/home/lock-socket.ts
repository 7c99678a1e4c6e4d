import { once } from "node:events";
import { rm, symlink } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { basename, dirname, join } from "node:path";
import { hasCode } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";

/** macOS cuts a socket's path at 104 bytes, and Linux at 108. */
const MAX_PATH_BYTES = 100;

/** A listening socket is a lock that the kernel frees however its holder dies. */
export async function holdSocket(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), "listening");
  return server;
}

export function isSocketHeld(path: string): Promise<boolean> {
  const socket = connect(path);
  // EAGAIN comes from a holder that is too busy to accept. EPERM comes from a sandbox, which hides whether there is one.
  return once(socket, "connect")
    .then(
      () => true,
      (error: unknown) => hasCode(error, "EAGAIN") || hasCode(error, "EPERM"),
    )
    .finally(() => socket.destroy());
}

/** Reaches a socket whose path is too long through a temporary link to its folder. */
export async function withShortPath<T>(path: string, use: (path: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return use(path);
  const link = `/tmp/branchyard-${randomId()}${randomId()}`;
  await symlink(dirname(path), link);
  return use(join(link, basename(path))).finally(() => rm(link, { force: true }));
}
