import { type GitLogin, remoteIdentity } from "../../drivers/git/address.ts";
import type { Secrets } from "../../drivers/home/secrets.ts";
import type { Collection } from "../../drivers/store/collection.ts";

export interface StoredLogin {
  url: string;
  username: string;
  sealedPassword: string;
}

/** Tokens for private repositories. One serves its own repository first, then others on the same host. */
export class GitLogins {
  constructor(
    private readonly records: Collection<StoredLogin>,
    private readonly secrets: Secrets,
  ) {}

  async save(url: string, { username, password }: GitLogin): Promise<void> {
    const identity = remoteIdentity(url);
    await this.records.put(
      identity,
      { url: identity, username, sealedPassword: this.secrets.seal(password) },
      new URL(url).origin,
    );
  }

  /** After a rename, the login of `formerUrl` comes second. */
  async find(url: string, formerUrl = url): Promise<GitLogin | undefined> {
    if (!/^https?:/.test(url)) return undefined;
    const wanted = remoteIdentity(url).split("/");
    const closeness = ({ url: stored }: StoredLogin): number => {
      const parts = stored.split("/");
      const difference = wanted.findIndex((part, at) => part !== parts[at]);
      if (difference < 0) return Number.POSITIVE_INFINITY;
      return stored === remoteIdentity(formerUrl) ? wanted.length : difference;
    };
    const best = (await this.records.list(new URL(url).origin)).sort((a, b) => closeness(a) - closeness(b)).at(-1);
    return best && { username: best.username, password: this.secrets.open(best.sealedPassword) };
  }
}
