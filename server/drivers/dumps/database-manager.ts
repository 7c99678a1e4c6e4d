import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { type BranchyardError, messageOf, OdooError, UnavailableError, UsageError } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";
import { HOUR_MS } from "../../support/time.ts";

const MAX_PAGE_CHARACTERS = 1024 * 1024;
// Odoo is silent until it has packed the whole backup.
const IDLE_TIMEOUT_MS = 4 * HOUR_MS;
const MANUAL_ADVICE = "download a backup there and import the file";

/** The database manager of an Odoo that runs elsewhere. */
export class DatabaseManager {
  private readonly base: URL;

  constructor(address: string) {
    if (!URL.canParse(address))
      throw new UsageError("source is not a valid URL. Write one such as https://odoo.example.com.");
    this.base = new URL(address);
  }

  async onlyDatabase(): Promise<string> {
    const page = await readPage(await this.post("list", "application/json", '{"params":{}}'));
    const names = parseNames(page);
    if (names.length === 1 && names[0]) return names[0];
    const found = names.length > 0 ? `has the databases ${names.join(", ")}` : "does not list its databases";
    throw new UsageError(`${this.base.origin} ${found}. Pass db_name.`);
  }

  async *backup(database: string, masterPassword: string, withFilestore: boolean): AsyncGenerator<Buffer> {
    const form = { master_pwd: masterPassword, name: database, backup_format: withFilestore ? "zip" : "dump" };
    const response = await this.post("backup", "application/x-www-form-urlencoded", String(new URLSearchParams(form)));
    if (response.statusCode !== 200 || response.headers["content-type"]?.includes("html"))
      throw this.toUserError(response.statusCode, (await readPage(response)).replaceAll(masterPassword, "***"));
    try {
      yield* response;
    } catch (error) {
      throw new UnavailableError(
        `The download from ${this.base.origin} broke off (${messageOf(error)}). Try again, or ${MANUAL_ADVICE}.`,
      );
    }
  }

  private toUserError(status: number | undefined, page: string): BranchyardError {
    const { origin } = this.base;
    const reported = /(?:Database backup error: |alert-danger[^>]*>)([^<]{1,300})/.exec(redact(page))?.[1]?.trim();
    if (reported && /Access ?Denied/i.test(reported))
      return new OdooError(`${origin} refused the master password, or its database manager is off. Check master_pwd.`);
    const cause = reported?.replace(/&#(39|34|x27);|&quot;/g, '"') ?? `it answered HTTP ${status} with no backup`;
    return new OdooError(`${origin} gave no backup: ${cause}. Check the URL and db_name, or ${MANUAL_ADVICE}.`);
  }

  /** Follows no redirect, which could take the password to another host. */
  private post(action: string, type: string, body: string): Promise<IncomingMessage> {
    const url = new URL(`/web/database/${action}`, this.base);
    const request = url.protocol === "https:" ? httpsRequest : httpRequest;
    const options = { method: "POST", headers: { "Content-Type": type }, agent: false, timeout: IDLE_TIMEOUT_MS };
    return new Promise((resolve, reject) => {
      const fail = (cause: string): void => reject(new UnavailableError(`${url.origin} ${cause}. Check the URL.`));
      const outgoing = request(url, options, (response) => {
        if (!response.headers.location) return resolve(response);
        fail(`redirects to ${response.headers.location.replace(/\?.*/, "")}`);
        response.destroy();
      });
      outgoing
        .on("timeout", () => outgoing.destroy(new Error("timed out")))
        .on("error", (error: NodeJS.ErrnoException) => fail(`does not answer (${error.message || error.code})`))
        .end(body);
    });
  }
}

async function readPage(response: IncomingMessage): Promise<string> {
  let page = "";
  for await (const text of response.setEncoding("utf8")) {
    page += text;
    if (page.length > MAX_PAGE_CHARACTERS) break;
  }
  return page;
}

function parseNames(page: string): string[] {
  try {
    return JSON.parse(page).result.map(String);
  } catch {
    return [];
  }
}
