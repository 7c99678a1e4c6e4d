import { createHmac } from "node:crypto";
import pLimit from "p-limit";
import type { Endpoint } from "../runtime/containers.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { HELPER_SCRIPTS, HelperApi } from "./helper-api.ts";

export const CATCHER_PORTS = { smtp: 2525, api: 8025 } as const;
/** No seal permits this port of the catcher, so a connection to it shows that a seal does not hold. */
export const BLOCKED_PORT = 8026;
/** catcher_store.py counts on from here. */
export const FIRST_CAUGHT_ID = 1_000_000_001;

export interface MailSummary {
  id: number;
  date: string;
  from: string;
  to: string;
  /** Everyone whom it would have gone to, blind copies included. */
  recipients: string[];
  subject: string;
  /** HTML, as Odoo wrote it. */
  body: string;
  attachment_count: number;
}

export interface MailAttachment {
  name: string;
  content_type: string;
  size_bytes: number;
  /** What a `cid:` address in the body calls it. */
  content_id: string | null;
}

export interface MailDetails extends MailSummary {
  /** The plain-text version. The catcher leaves it empty if the message has none. */
  text: string;
  headers: { name: string; value: string }[];
  attachments: MailAttachment[];
}

export interface Attempt {
  host: string;
  /** Null if the program gave up when the name did not resolve. */
  port: number | null;
  count: number;
  /** How many of them were blocked. */
  blocked: number;
  last_at: string;
}

/** A team's catcher container, which keeps the mail and the outbound attempts of each of its environments. */
export class Catcher {
  private readonly api: HelperApi;
  private readonly lock = pLimit(1);

  constructor(
    private readonly runtime: Pick<Runtime, "containers" | "volumes">,
    /** The name of both the container and its volume. */
    readonly name: string,
    private readonly key: string,
  ) {
    this.api = new HelperApi(runtime.containers, name, CATCHER_PORTS.api, key);
  }

  start(image: string, network: { name: string; hosts: Record<string, string> }): Promise<void> {
    const { containers, volumes } = this.runtime;
    return this.lock(async () => {
      await volumes.ensure(this.name);
      await containers.ensureRunning({
        name: this.name,
        image,
        user: "nobody",
        command: ["python3", `${HELPER_SCRIPTS}/catcher.py`],
        env: {
          CATCHER_KEY: this.key,
          SMTP_PORT: String(CATCHER_PORTS.smtp),
          API_PORT: String(CATCHER_PORTS.api),
          BLOCKED_PORT: String(BLOCKED_PORT),
        },
        mounts: [{ kind: "volume", source: this.name, target: "/data" }],
        ports: [CATCHER_PORTS.api],
        offers: [...Object.values(CATCHER_PORTS), BLOCKED_PORT],
        network: network.name,
        hosts: network.hosts,
      });
      await this.api.call("ping");
    });
  }

  /** False if it was never started, and so holds nothing. */
  async hasData(): Promise<boolean> {
    return (await this.isRunning()) || (await this.runtime.volumes.list()).includes(this.name);
  }

  async isRunning(): Promise<boolean> {
    return (await this.runtime.containers.inspect(this.name))?.state === "running";
  }

  async remove(): Promise<void> {
    await this.runtime.containers.remove(this.name);
    await this.runtime.volumes.remove(this.name);
  }

  /** With this, Odoo can add mail to one mailbox, and do nothing else. */
  smtpLogin(mailbox: string): Endpoint & { user: string; password: string } {
    return { host: this.name, port: CATCHER_PORTS.smtp, user: mailbox, password: this.sign("mail", mailbox) };
  }

  /** With this, a firewall can resolve names and report attempts. Odoo must not get it. */
  firewallLogin(mailbox: string): Endpoint & { key: string } {
    return { host: this.name, port: CATCHER_PORTS.api, key: `${mailbox}:${this.sign("firewall", mailbox)}` };
  }

  listMail(mailbox: string, limit: number, withBody: boolean): Promise<MailSummary[]> {
    return this.api.call("list_mail", { mailbox, limit, with_body: withBody });
  }

  getMail(mailbox: string, id: number): Promise<MailDetails | null> {
    return this.api.call("get_mail", { mailbox, mail_id: id });
  }

  /** Attachments are numbered from 1. Without a number, this gives the whole message. */
  getFile(mailbox: string, id: number, attachment?: number): Promise<Buffer> {
    return this.api.download("get_file", { mailbox, mail_id: id, attachment: attachment ?? null });
  }

  listAttempts(mailbox: string): Promise<Attempt[]> {
    return this.api.call("list_attempts", { mailbox });
  }

  deleteMailbox(mailbox: string): Promise<void> {
    return this.api.call("delete_mailbox", { mailbox });
  }

  private sign(purpose: string, mailbox: string): string {
    return createHmac("sha256", this.key).update(`${purpose}:${mailbox}`).digest("hex");
  }
}
