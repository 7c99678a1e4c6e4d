import { setTimeout as sleep } from "node:timers/promises";
import type { InstanceNetwork } from "../../instances/network/instance-network.ts";

const MAX_NOTICES = 50;
const WAIT_SECONDS = 20;
const RETRY_MS = 1000;

/** Tells a terminal how to allow each host that is blocked while it is open, once for each. */
export class BlockedNotices {
  private readonly since = new Date();
  private readonly shown = new Set<string>();
  private isOpen = true;

  constructor(
    private readonly network: InstanceNetwork,
    private readonly show: (message: string) => void,
  ) {
    void this.follow();
  }

  /** A piped script may end right after its call was blocked. */
  async end(): Promise<void> {
    await this.showNew(0);
    this.isOpen = false;
  }

  private async follow(): Promise<void> {
    while (this.isOpen && this.shown.size < MAX_NOTICES) {
      if (!(await this.showNew(WAIT_SECONDS))) await sleep(RETRY_MS, undefined, { ref: false });
    }
  }

  private async showNew(waitSeconds: number): Promise<boolean> {
    const messages = await this.network.explainBlocked({ since: this.since, known: [...this.shown], waitSeconds });
    for (const message of messages) {
      if (this.isOpen && !this.shown.has(message)) this.show(message);
      this.shown.add(message);
    }
    return messages.length > 0;
  }
}
