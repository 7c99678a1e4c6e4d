import type { ServerChannel, Session } from "ssh2";
import type { SshRequest } from "../../../core/access/ssh/programs.ts";
import type { SshProcess } from "../../../core/access/ssh/ssh-process.ts";
import type { Size } from "../../../drivers/terminal/attached-process.ts";
import { asBranchyardError, UsageError } from "../../../support/errors.ts";
import type { ChannelAccess } from "./channel-access.ts";
import type { Peer } from "./peer.ts";
import { pump } from "./pump.ts";
import { ChannelWriter } from "./ssh2-gaps.ts";

/** What `ssh` itself exits with when it fails, so no script takes a refusal for its command's answer. */
const FAILED = 255;
const MAX_DIMENSION = 1000;

/** One shell, command or SFTP session. */
export class SshSession {
  private size: Size | undefined;
  private process: SshProcess | undefined;

  constructor(
    private readonly peer: Peer,
    private readonly access: ChannelAccess,
    private readonly life: AbortController,
  ) {}

  /** A request is accepted before it is checked, as only an open channel can carry the reason for a refusal. */
  serve(session: Session): void {
    session.on("close", () => this.life.abort());
    session.on("pty", (accept, _reject, size) => {
      this.size = usableSize(size);
      accept?.();
    });
    session.on("window-change", (accept, _reject, size) => {
      this.size &&= usableSize(size);
      if (this.size) this.process?.resize(this.size);
      accept?.();
    });
    session.on("shell", (accept) => void this.run(accept(), { kind: "shell" }));
    session.on("exec", (accept, _reject, { command }) => void this.run(accept(), { kind: "command", command }));
    // With no listener for "sftp", ssh2 leaves that protocol to the program.
    session.on("subsystem", (accept, reject, { name }) =>
      name === "sftp" ? void this.run(accept(), { kind: "sftp" }) : reject?.(),
    );
  }

  /** There is no channel for a second request in one session. */
  private async run(channel: ServerChannel | undefined, request: SshRequest): Promise<void> {
    if (!channel) return;
    const { signal } = this.life;
    const size = request.kind === "sftp" ? undefined : this.size;
    const writer = new ChannelWriter(this.peer.socket, channel, signal);
    const notify = (text: string): Promise<void> =>
      writer.write({ isError: true, payload: Buffer.from(`${text}\n`.replaceAll("\n", size ? "\r\n" : "\n")) });
    try {
      if (request.kind === "command" && request.command.includes("\0"))
        throw new UsageError("A command may not hold a NUL character. Send such data on standard input.");
      this.process = await this.access.start(request, { size, signal, notify });
      // The window may have changed while the environment woke.
      if (size && this.size) this.process.resize(this.size);
      await pump(channel, this.process, (frame) => writer.write(frame));
    } catch (error) {
      const { code, message } = asBranchyardError(error);
      await notify(`${code}: ${message}`);
    }
    channel.exit(this.process?.exitCode ?? FAILED);
    channel.end();
    this.life.abort();
  }
}

/** A client that has no terminal of its own sends zeros. */
function usableSize({ cols, rows }: Size): Size {
  return { cols: Math.min(cols || 80, MAX_DIMENSION), rows: Math.min(rows || 24, MAX_DIMENSION) };
}
