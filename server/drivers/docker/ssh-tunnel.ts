import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { EngineError, hasCode } from "../../support/errors.ts";
import { Tail } from "../../support/lines.ts";
import { LOOPBACK } from "../../support/ports.ts";
import { lastLines } from "../../support/text.ts";

const DEFAULT_SOCKET = "/var/run/docker.sock";
const OPTIONS = [
  "BatchMode=yes",
  "ControlPersist=no",
  "ConnectTimeout=20",
  "ServerAliveInterval=10",
  "ServerAliveCountMax=3",
  "StreamLocalBindUnlink=yes",
  "RemoteCommand=none",
].flatMap((option) => ["-o", option]);
// It ends when its input does, so the connection ends with this process however that dies.
const HOLD_OPEN = "echo connected; cat >/dev/null";

interface Connection {
  ssh: ChildProcess;
  ready: Promise<void>;
  /** Maps ports of the other machine's loopback to the local sockets that lead there. */
  forwards: Map<number, Promise<string>>;
}

/** One connection of the `ssh` program to an engine's machine. That way the user's keys, agent and ~/.ssh/config apply. */
export class SshTunnel {
  // Socket paths are limited to 104 bytes, which macOS's own temporary folder nearly fills.
  private readonly folder = mkdtempSync("/tmp/branchyard-ssh-");
  readonly engineSocket = join(this.folder, "engine");
  private readonly destination: string[];
  private readonly remoteSocket: string;
  private connection: Connection | undefined;

  constructor(private readonly address: string) {
    const { username, hostname, port, pathname } = new URL(address);
    const user = username ? ["-l", decodeURIComponent(username)] : [];
    const host = hostname.replace(/^\[|\]$/g, "");
    this.destination = ["-S", join(this.folder, "control"), ...user, ...(port ? ["-p", port] : []), "--", host];
    this.remoteSocket = pathname.length > 1 ? decodeURIComponent(pathname) : DEFAULT_SOCKET;
    process.once("exit", () => rmSync(this.folder, { recursive: true, force: true }));
  }

  /** Connects, or connects again after a loss. */
  async ensure(): Promise<void> {
    await this.current().ready;
  }

  /** Connects to a port of the other machine's loopback. */
  async dial(port: number): Promise<Socket> {
    const { ready, forwards } = this.current();
    await ready;
    const path = forwards.get(port) ?? this.forward(port);
    forwards.set(port, path);
    path.catch(() => forwards.delete(port));
    const socket = connect({ path: await path, allowHalfOpen: true });
    await once(socket, "connect");
    return socket;
  }

  /** Says what to check if SSH works and the engine does not answer. */
  get advice(): string {
    return `Check that Docker runs there, that your user there may use ${this.remoteSocket}, and that its sshd allows forwarding. For another socket, add its path to the address.`;
  }

  close(): void {
    this.connection?.ssh.kill();
  }

  private current(): Connection {
    this.connection ??= this.connect();
    return this.connection;
  }

  private connect(): Connection {
    rmSync(join(this.folder, "control"), { force: true });
    const forward = ["-L", `${this.engineSocket}:${this.remoteSocket}`];
    const ssh = spawn("ssh", ["-M", "-T", ...OPTIONS, ...forward, ...this.destination, HOLD_OPEN]);
    const errors = new Tail(2000);
    ssh.stderr.setEncoding("utf8").on("data", (text: string) => errors.add(text));
    const ready = new Promise<void>((resolve, reject) => {
      const onEnd = (error: unknown): void => {
        if (this.connection?.ssh === ssh) this.connection = undefined;
        const reason = hasCode(error, "ENOENT") ? "the `ssh` program is missing." : lastLines(String(errors), 2);
        reject(
          new EngineError(
            `SSH cannot reach ${this.address}: ${reason.replaceAll("\r", "")}\nCheck that \`ssh\` signs in there without asking anything, with a key and a known host key.`,
          ),
        );
      };
      ssh.on("error", onEnd).on("close", onEnd);
      ssh.stdout.on("data", (data: Buffer) => data.includes("connected") && resolve());
    });
    return { ssh, ready, forwards: new Map() };
  }

  private async forward(port: number): Promise<string> {
    const path = join(this.folder, String(port));
    await promisify(execFile)("ssh", ["-O", "forward", "-L", `${path}:${LOOPBACK}:${port}`, ...this.destination]);
    return path;
  }
}
