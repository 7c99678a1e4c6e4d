import { setMaxListeners } from "node:events";
import type { ServerChannel, TcpipRequestInfo } from "ssh2";
import { ONLY_TWO_FORWARDS } from "../../../core/access/ssh/forwards.ts";
import { ForbiddenError, messageOf } from "../../../support/errors.ts";
import { ChannelAccess, type ChannelAccessDeps } from "./channel-access.ts";
import { disconnect, type Peer } from "./peer.ts";
import { pump } from "./pump.ts";
import { SshSession } from "./session.ts";
import type { Login } from "./sign-in.ts";
import { ChannelWriter, onClosedByClient, refuseChannel } from "./ssh2-gaps.ts";

/** More than the terminals' limit, which is the one that users meet. This one bounds channels that run nothing. */
const MAX_CHANNELS = 100;

/** A connection that has signed in, and its channels. X11 and the agent have no listener, so ssh2 refuses them. */
export class SshConnection {
  private readonly channels = new Set<AbortController>();
  private readonly access: ChannelAccess;

  constructor(
    private readonly peer: Peer,
    private readonly login: Login,
    private readonly deps: ChannelAccessDeps,
  ) {
    this.access = new ChannelAccess(peer.address, login, deps);
  }

  serve(): void {
    const { client, socket } = this.peer;
    const stopWatching = this.deps.revocations.watchCaller(this.login.caller, () => disconnect(this.peer));
    // Each channel may wait for it to drain.
    setMaxListeners(2 * MAX_CHANNELS, socket);
    socket.once("close", () => {
      stopWatching();
      for (const channel of this.channels) channel.abort();
    });

    client.on("session", (accept, reject) => {
      const life = this.addChannel(reject);
      if (life) new SshSession(this.peer, this.access, life).serve(accept());
    });
    client.on("tcpip", (accept, reject, info) => void this.forward(accept, reject, info));
    client.on("openssh.streamlocal", (_accept, reject, { socketPath }) => {
      refuseChannel(client, reject, ONLY_TWO_FORWARDS);
      void this.recordRefusal({ forward: socketPath });
    });
    client.on("request", (_accept, reject, name) => {
      reject?.();
      void this.recordRefusal({ forward: name });
    });
  }

  /** Aborting the result ends whatever runs in the channel. */
  private addChannel(reject: () => void): AbortController | undefined {
    if (this.channels.size >= MAX_CHANNELS) {
      refuseChannel(this.peer.client, reject, `This connection has ${MAX_CHANNELS} channels. Close one first.`);
      return undefined;
    }
    const life = new AbortController();
    this.channels.add(life);
    life.signal.addEventListener("abort", () => this.channels.delete(life));
    return life;
  }

  private async forward(accept: () => ServerChannel, reject: () => void, info: TcpipRequestInfo): Promise<void> {
    const life = this.addChannel(reject);
    if (!life) return;
    const { signal } = life;
    try {
      const request = { kind: "forward", host: info.destIP, port: info.destPort } as const;
      const process = await this.access.start(request, { signal, notify: () => undefined });
      if (signal.aborted) return;
      const channel = accept();
      onClosedByClient(channel, () => life.abort());
      const writer = new ChannelWriter(this.peer.socket, channel, signal);
      await pump(channel, process, (frame) => (frame.isError ? undefined : writer.write(frame)));
      channel.end();
    } catch (error) {
      if (!signal.aborted) refuseChannel(this.peer.client, reject, messageOf(error));
    } finally {
      life.abort();
    }
  }

  private async recordRefusal(args: Record<string, unknown>): Promise<void> {
    await this.access
      .authorize(args, () => Promise.reject(new ForbiddenError(ONLY_TWO_FORWARDS)))
      .catch(() => undefined);
  }
}
