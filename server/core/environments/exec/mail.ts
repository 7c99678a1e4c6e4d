import { FIRST_CAUGHT_ID, type MailDetails, type MailSummary } from "../../../drivers/helper/catcher.ts";
import { NotFoundError } from "../../../support/errors.ts";
import { plural } from "../../../support/text.ts";
import type { CatcherProvider } from "../../instances/network/catcher-provider.ts";
import { Job } from "../../jobs/job.ts";
import type { ReadinessGate } from "../lifecycle/readiness-gate.ts";
import type { Environment } from "../state/environment.ts";
import { blindCopies, plainText } from "./mail-content.ts";
import { getQueuedMail, listQueuedMail, readQueuedAttachment } from "./mail-queue.ts";

/** "caught" means that Odoo sent it. The others are the states of mail in Odoo's own queue. */
export type MailState = "caught" | "outgoing" | "exception";
export type Mail = MailSummary & { state: MailState };

interface StoredMail extends MailDetails {
  state: MailState;
  /** Why Odoo could not send it. */
  failure: string | null;
}

export type OpenedMail = StoredMail & { bcc: string[] };

interface Deps {
  catchers: CatcherProvider;
  gate: ReadinessGate;
}

/** An environment's mail: what the catcher got, and what is still in Odoo's queue. */
export class MailReader {
  constructor(private readonly deps: Deps) {}

  async list(environment: Environment, limit: number, withBody: boolean): Promise<Mail[]> {
    const [caught = [], queued] = await Promise.all([
      this.deps.catchers.ifUsed().then((catcher) => catcher?.listMail(environment.instance.id, limit, withBody)),
      listQueuedMail(environment, limit),
    ]);
    return [...caught.map((mail) => ({ ...mail, state: "caught" as const })), ...queued]
      .sort((a, b) => b.date.localeCompare(a.date))
      .slice(0, limit)
      .map((mail) => (withBody ? mail : { ...mail, body: "" }));
  }

  async get(environment: Environment, id: number): Promise<OpenedMail> {
    const mail = await this.require(environment, id);
    return { ...mail, text: plainText(mail), bcc: blindCopies(mail) };
  }

  /** Attachments are numbered from 1. Without a number, this gives a caught message whole. */
  async file(environment: Environment, id: number, number?: number): Promise<{ name: string; content: Buffer }> {
    const { catchers, gate } = this.deps;
    const { state, attachments } = await this.require(environment, id);
    const name = number === undefined ? `${id}.eml` : attachments[number - 1]?.name;
    if (name === undefined)
      throw new NotFoundError(`Mail ${id} has ${plural(attachments.length, "attachment")}. get_mail lists them.`);
    if (state === "caught")
      return { name, content: await catchers.catcher.getFile(environment.instance.id, id, number) };
    if (number === undefined)
      throw new NotFoundError(`Mail ${id} is still in Odoo's queue, so only its attachments can be downloaded.`);
    const read = (running: Environment): Promise<Buffer> => readQueuedAttachment(running, id, number);
    return { name, content: await gate.withOdoo(environment.name, new Job(), read) };
  }

  private async require(environment: Environment, id: number): Promise<StoredMail> {
    const mail = await (id < FIRST_CAUGHT_ID ? getQueuedMail(environment, id) : this.getCaught(environment, id));
    if (mail) return mail;
    throw new NotFoundError(
      `"${environment.name}" has no mail ${id}. Queued mail gets a new id when it is sent, and list_mail shows it.`,
    );
  }

  private async getCaught({ instance }: Environment, id: number): Promise<StoredMail | undefined> {
    const mail = await (await this.deps.catchers.ifUsed())?.getMail(instance.id, id);
    return mail ? { ...mail, state: "caught", failure: null } : undefined;
  }
}
