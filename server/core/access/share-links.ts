import type { Collection } from "../../drivers/store/collection.ts";
import { NotFoundError } from "../../support/errors.ts";
import { digest, randomId, randomToken } from "../../support/ids.ts";
import { isPast } from "../../support/time.ts";
import type { Environment } from "../environments/state/environment.ts";
import type { Identity } from "./caller.ts";
import type { Revocations } from "./revocations.ts";

/** The router answers this path itself, on every environment's host name. */
export const SHARE_PATH = "/_branchyard/share/";

export interface ShareLink {
  id: string;
  created_by: string;
  created_at: string;
  expires_at: string;
}

export interface ShareLinkRecord extends ShareLink {
  hash: string;
  /** The id of the person who made it, or whose key did. */
  person?: string;
  /** Release 0.1 stored neither. */
  environment?: string;
}

/** A later environment of the same name is another one. */
const parentOf = ({ record }: Environment): string => `${record.slug} ${record.createdAt}`;

/** Links that let someone with no key through the router, to one environment. */
export class ShareLinks {
  constructor(
    private readonly records: Collection<ShareLinkRecord>,
    private readonly revocations: Revocations,
  ) {}

  async create(environment: Environment, maker: Identity, expiresAt: string): Promise<ShareLink & { url: string }> {
    const token = randomToken();
    const link = {
      id: randomId(),
      created_by: maker.name,
      created_at: new Date().toISOString(),
      expires_at: expiresAt,
    };
    const record = { ...link, hash: digest(token), person: maker.person?.id, environment: environment.name };
    await this.records.put(link.id, record, parentOf(environment));
    return { ...link, url: environment.url + SHARE_PATH + token };
  }

  async list(environment: Environment): Promise<ShareLink[]> {
    return (await this.valid(environment)).map(({ id, created_by, created_at, expires_at }) => ({
      id,
      created_by,
      created_at,
      expires_at,
    }));
  }

  async byToken(environment: Environment, token: string): Promise<ShareLink | undefined> {
    return (await this.valid(environment)).find(({ hash }) => hash === digest(token));
  }

  async revoke(environment: Environment, id: string): Promise<void> {
    if (!(await this.valid(environment)).some((link) => link.id === id)) {
      throw new NotFoundError(`"${environment.name}" has no share link ${id}. list_share_links shows them.`);
    }
    await this.delete(id);
  }

  async revokeAllOf(person: string, isAffected: (environment: string) => boolean = () => true): Promise<void> {
    for (const { id, environment = "" } of await this.records.matching("person", person))
      if (isAffected(environment)) await this.delete(id);
  }

  private async delete(id: string): Promise<void> {
    await this.records.delete(id);
    this.revocations.revoke(id);
  }

  private async valid(environment: Environment): Promise<ShareLinkRecord[]> {
    return (await this.records.list(parentOf(environment))).filter(({ expires_at }) => !isPast(expires_at));
  }
}
