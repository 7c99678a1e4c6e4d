import { InvalidClientError, InvalidClientMetadataError } from "@modelcontextprotocol/sdk/server/auth/errors.js";
import {
  type OAuthClientInformationFull,
  type OAuthClientMetadata,
  OAuthClientMetadataSchema,
} from "@modelcontextprotocol/sdk/shared/auth.js";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import type { OAuthSettings } from "../../../drivers/home/sign-in-settings.ts";
import { isSuccess, type send } from "../../../drivers/outgoing/send.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { hasCode, messageOf } from "../../../support/errors.ts";
import { isLoopback } from "../../../support/ports.ts";
import { tryParseJson } from "../../../support/text.ts";
import { CLI_CLIENT } from "./cli-client.ts";

/** Anyone may register, so only this many clients are kept that nobody has let in yet. */
const MAX_UNUSED = 1000;
const [UNUSED, USED] = ["", "used"];
const MAX_NAME_LENGTH = 80;
const MAX_REDIRECTS = 10;
const MAX_REDIRECT_LENGTH = 1000;
/** A browser handles these itself. Any other scheme opens an app, as editors do. */
const BROWSER_SCHEMES = /^(about|blob|data|file|filesystem|ftp|javascript|vbscript|view-source|wss?):$/;

export type Client = OAuthClientInformationFull;

interface Deps {
  records: Collection<Client>;
  secrets: Secrets;
  settings: OAuthSettings;
  send: typeof send;
}

export const hasMetadataDocument = (id: string): boolean => id.startsWith("https://");

/** The programs that may ask for a sign-in. One either registers here, or has a URL as its id and describes itself there. */
export class Clients {
  constructor(private readonly deps: Deps) {}

  get readsDocuments(): boolean {
    return this.deps.settings.metadata_documents;
  }

  async getClient(id: string): Promise<Client | undefined> {
    if (id === CLI_CLIENT.client_id) return CLI_CLIENT;
    if (hasMetadataDocument(id) && this.readsDocuments) return this.fetchDocument(id);
    const client = /^[\w-]+$/.test(id) ? await this.deps.records.get(id) : undefined;
    return client?.client_secret ? { ...client, client_secret: this.deps.secrets.open(client.client_secret) } : client;
  }

  /** The SDK has made up the id and the secret by now. */
  async registerClient(given: Omit<Client, "client_id">): Promise<Client> {
    const { client_id, client_id_issued_at, client_secret, client_secret_expires_at } = given as Client;
    const client = {
      ...accepted(given),
      token_endpoint_auth_method: client_secret ? "client_secret_post" : "none",
      ...{ client_id, client_id_issued_at, client_secret_expires_at },
    };
    const sealed = client_secret && this.deps.secrets.seal(client_secret);
    await this.deps.records.put(client_id, { ...client, client_secret: sealed }, UNUSED);
    await this.deps.records.trim(UNUSED, MAX_UNUSED);
    return { ...client, client_secret };
  }

  async keep(id: string): Promise<void> {
    const client = await this.deps.records.get(id);
    if (client) await this.deps.records.put(id, client, USED);
  }

  private async fetchDocument(url: string): Promise<Client> {
    const refusal = (cause: string): Error => new InvalidClientError(`The client's metadata cannot be used. ${cause}`);
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (parsed?.href !== url || parsed.pathname === "/" || parsed.hash || parsed.username || parsed.password)
      throw refusal("Its address must have a path, and no login or fragment.");
    const request = { url, headers: { Accept: "application/json" } };
    const response = await this.deps.send(request, this.deps.settings.allow_private_targets).catch((error: unknown) => {
      throw refusal(
        hasCode(error, "ForbiddenError")
          ? "It is at a private address. The owner can list that under oauth.allow_private_targets."
          : `${messageOf(error)} If this server has no internet access, the owner can set oauth.metadata_documents to false.`,
      );
    });
    if (!isSuccess(response)) throw refusal(`Its address answers with HTTP ${response.status}.`);
    const document = tryParseJson(response.body) as Partial<Client> | undefined;
    const metadata = OAuthClientMetadataSchema.safeParse(document).data;
    if (!metadata || document?.client_id !== url)
      throw refusal("It must be JSON, with redirect_uris and with its own address as client_id.");
    return { ...accepted(metadata), client_id: url, token_endpoint_auth_method: "none" };
  }
}

/** Keeps what is used here of a client's description of itself. */
function accepted({ client_name = "", redirect_uris }: OAuthClientMetadata): OAuthClientMetadata {
  if (redirect_uris.length === 0 || redirect_uris.length > MAX_REDIRECTS || !redirect_uris.every(isSafeRedirect)) {
    throw new InvalidClientMetadataError(
      `Give 1 to ${MAX_REDIRECTS} redirect_uris without fragments. Each must use https, http on localhost, or an app's own scheme.`,
    );
  }
  const name = [...client_name.replace(/[\p{C}\s]+/gu, " ").trim()].slice(0, MAX_NAME_LENGTH).join("");
  return {
    client_name: name || "Unnamed agent",
    redirect_uris,
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
  };
}

function isSafeRedirect(uri: string): boolean {
  const { protocol, hostname } = new URL(uri);
  if (uri.length > MAX_REDIRECT_LENGTH || uri.includes("#")) return false;
  return protocol === "http:" ? isLoopback(hostname) : !BROWSER_SCHEMES.test(protocol);
}
