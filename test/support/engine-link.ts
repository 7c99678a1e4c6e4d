import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { scratchFolder } from "./repo.ts";

/** A socket that leads to the real engine and can be cut, as tests may not stop an engine that others use. */
export function engineLink(engineAddress: string) {
  const path = join(scratchFolder(), "docker.sock");
  const open = new Set<Socket>();
  const { protocol, pathname, hostname, port } = new URL(engineAddress);
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const engine = connect({
      allowHalfOpen: true,
      ...(protocol === "unix:" ? { path: pathname } : { host: hostname, port: Number(port) }),
    });
    for (const [from, to] of [
      [client, engine],
      [engine, client],
    ]) {
      open.add(from);
      from
        .on("error", () => to.destroy())
        .on("close", () => open.delete(from))
        .pipe(to);
    }
  });
  return {
    address: `unix://${path}`,
    restore: () => once(server.listen(path), "listening"),
    cut() {
      server.close();
      for (const socket of open) socket.destroy();
    },
  };
}
