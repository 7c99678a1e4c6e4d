import { FORGE_NAMES, type ForgeName, type HookRequest } from "../../../drivers/forges/forge.ts";
import { ForgeApi } from "../../../drivers/forges/forge-api.ts";
import { FORGES, guessForge } from "../../../drivers/forges/forges.ts";
import { readAddress, repositoryKey, withPathOf } from "../../../drivers/forges/repository-address.ts";
import { newSecret } from "../../../drivers/forges/signatures.ts";
import type { AutomationSettings } from "../../../drivers/home/automation-settings.ts";
import type { Secrets } from "../../../drivers/home/secrets.ts";
import { EVERY_ADDRESS, parseTarget } from "../../../drivers/outgoing/guard.ts";
import { type Send, send } from "../../../drivers/outgoing/send.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { NotFoundError, UsageError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { withChanges } from "../../../support/with-changes.ts";
import { OWNER_ID } from "../../access/caller.ts";
import type { Author } from "../authors.ts";
import { RecordStore } from "../record-store.ts";
import { currentAddress, hasAddress } from "./addresses.ts";
import type { Connection, ConnectionOptions, ConnectionView } from "./connection.ts";

export type { Connection, ConnectionOptions, ConnectionView };

interface Deps {
  records: Collection<Connection>;
  secrets: Secrets;
  settings: AutomationSettings;
  serviceUrl(): string;
}

const connectionId = (repoUrl: string): string => digest(repositoryKey(repoUrl), 12);

/** The repositories whose events make previews and trigger rules. */
export class Connections extends RecordStore<Connection> {
  constructor(private readonly deps: Deps) {
    super(deps.records);
  }

  /** By its present address, or by one that it had. */
  async find(repoUrl: string): Promise<Connection | undefined> {
    return (await this.list()).find((connection) => hasAddress(connection, repoUrl));
  }

  async require(repoUrl: string): Promise<Connection> {
    const connection = await this.find(repoUrl);
    if (connection) return connection;
    throw new NotFoundError(
      "That repository is not connected. list_git_webhooks shows those that are, and set_git_webhook connects one.",
    );
  }

  /** What is not given stays as it was. A null token removes it. */
  set(
    repoUrl: string,
    author: Author,
    { secret, token, ...options }: Partial<ConnectionOptions> & { secret?: string; token?: string | null },
  ): Promise<Connection> {
    const { secrets } = this.deps;
    return this.lock(async () => {
      const before = (await this.find(repoUrl)) ?? this.newConnection(repoUrl, author);
      const { moved } = before;
      const connection = withChanges(before, {
        ...options,
        ...(moved ? { moved: { ...moved, to: withPathOf(repoUrl, moved.to) } } : { repoUrl }),
        author,
        sealedSecret: secret && secrets.seal(secret),
        sealedToken: token && secrets.seal(token),
      });
      const destination = (each: Connection): string => each.apiUrl ?? readAddress(currentAddress(each)).origin;
      if (connection.sealedToken && !token && destination(connection) !== destination(before))
        throw new UsageError("The stored token is not sent to a new address. Give token again.");
      checkApi(connection);
      await this.records.put(connection.id, connection);
      return connection;
    });
  }

  secretOf({ sealedSecret }: Connection): string {
    return this.deps.secrets.open(sealedSecret);
  }

  async signersOf(forge: ForgeName, request: HookRequest): Promise<Connection[]> {
    return (await this.list()).filter((connection) => FORGES[forge].isSigned(request, this.secretOf(connection)));
  }

  /** Undefined without a token. */
  apiOf(connection: Connection): ForgeApi | undefined {
    const { forge, sealedToken, apiUrl } = connection;
    if (!forge || !sealedToken) return undefined;
    const token = this.deps.secrets.open(sealedToken);
    return new ForgeApi(
      FORGES[forge],
      { repoUrl: currentAddress(connection), apiUrl },
      token,
      this.senderOf(connection),
    );
  }

  /** An owner who connects a forge on a private network has thereby allowed it. */
  senderOf({ author }: Connection): Send {
    const allowed = author.id === OWNER_ID ? EVERY_ADDRESS : this.deps.settings.allow_private_targets;
    return (request) => send(request, allowed);
  }

  pollSecondsOf({ pollSeconds }: Connection): number {
    return pollSeconds ?? this.deps.settings.poll_seconds;
  }

  lifetimeHoursOf({ lifetimeHours }: Connection): number {
    return lifetimeHours ?? this.deps.settings.preview_lifetime_hours;
  }

  describe(connection: Connection): ConnectionView {
    const urlFor = (forge: ForgeName): string => `${this.deps.serviceUrl()}/hooks/${forge}`;
    return {
      repo_url: connection.repoUrl,
      moved_to: connection.moved?.to ?? null,
      forge: connection.forge,
      url: urlFor(connection.forge ?? "github"),
      urls: Object.fromEntries(FORGE_NAMES.map((forge) => [forge, urlFor(forge)])),
      template_name: connection.templateName,
      has_token: connection.sealedToken !== null,
      api_url: connection.apiUrl,
      pull_requests: connection.pullRequests,
      branches: connection.branches,
      auto_install_modules: connection.autoInstall,
      test_modules: connection.testModules,
      poll_seconds: this.pollSecondsOf(connection),
      lifetime_hours: this.lifetimeHoursOf(connection),
      commit_statuses: connection.commitStatuses !== false,
      author: connection.author.name,
      last_poll_at: connection.polledAt ?? null,
      poll_error: connection.pollError ?? null,
      last_delivery_at: connection.deliveredAt ?? null,
    };
  }

  private newConnection(repoUrl: string, author: Author): Connection {
    return {
      id: connectionId(repoUrl),
      repoUrl,
      author,
      sealedSecret: this.deps.secrets.seal(newSecret()),
      sealedToken: null,
      templateName: null,
      forge: guessForge(readAddress(repoUrl).host) ?? null,
      apiUrl: null,
      pullRequests: true,
      branches: [],
      autoInstall: [],
      testModules: [],
      pollSeconds: null,
      lifetimeHours: null,
    };
  }
}

function checkApi({ repoUrl, apiUrl, forge, sealedToken }: Connection): void {
  const url = apiUrl ? parseTarget(apiUrl) : undefined;
  if (url?.username || url?.password || url?.search)
    throw new UsageError("api_url may hold no login and no query. Give the token as token.");
  if (sealedToken && !forge)
    throw new UsageError("The address does not show its forge. Pass forge: github, gitlab or gitea.");
  if (sealedToken && !url && !readAddress(repoUrl).host)
    throw new UsageError("A folder has no API to use the token with. Pass api_url too.");
}
