import pLimit from "p-limit";
import type { Collection } from "../../drivers/store/collection.ts";
import { AuthenticationError, ConflictError, NotFoundError } from "../../support/errors.ts";
import { digest, randomId, randomToken } from "../../support/ids.ts";
import { didYouMean } from "../../support/suggest.ts";
import { isPast } from "../../support/time.ts";
import { type Identity, OWNER_ID } from "./caller.ts";
import type { Revocations } from "./revocations.ts";

export interface KeyRecord extends Identity {
  /** A token is 256 random bits, so a plain hash is enough. */
  hash: string;
  state: "active" | "paused" | "revoked";
  createdAt: string;
  /** The id of the person who created it, and so saw its token. */
  createdBy?: string;
}

/** The API keys of all teams. They are kept in memory too, as every request needs one. */
export class Keys {
  private keys: KeyRecord[] = [];
  private readonly lock = pLimit(1);

  constructor(
    private readonly records: Collection<KeyRecord>,
    private readonly revocations: Revocations,
  ) {}

  load(): Promise<void> {
    return this.lock(async () => {
      this.keys = await this.records.list();
    });
  }

  list(team: string): KeyRecord[] {
    return this.keys.filter((key) => key.team === team && key.state !== "revoked");
  }

  /** Undefined for a key that nobody has. Throws for one that may not be used now. */
  byToken(token: string): Identity | undefined {
    const hash = digest(token);
    return usable(this.keys.find((key) => key.hash === hash));
  }

  byId(id: string): Identity | undefined {
    return usable(this.keys.find((key) => key.id === id));
  }

  create(identity: Omit<Identity, "id"> & Pick<KeyRecord, "createdBy">): Promise<{ key: KeyRecord; token: string }> {
    return this.lock(async () => {
      if (
        identity.name.toLowerCase() === OWNER_ID ||
        this.list(identity.team).some(({ name }) => name === identity.name)
      ) {
        throw new ConflictError(`The name "${identity.name}" is taken. Choose another, or revoke that key.`);
      }
      const token = `by_${randomToken()}`;
      const key: KeyRecord = {
        ...identity,
        id: randomId() + randomId(),
        hash: digest(token),
        state: "active",
        createdAt: new Date().toISOString(),
      };
      await this.records.put(key.id, key);
      this.keys.push(key);
      return { key, token };
    });
  }

  setState(team: string, name: string, state: KeyRecord["state"]): Promise<KeyRecord> {
    return this.lock(async () => {
      const key = this.list(team).find((candidate) => candidate.name === name);
      const hint = didYouMean(name, this.list(team));
      if (!key) throw new NotFoundError(`There is no key "${name}".${hint} list_api_keys shows them.`);
      await this.save(key, state);
      return key;
    });
  }

  revokeAll(matches: (key: KeyRecord) => boolean): Promise<void> {
    return this.lock(async () => {
      for (const key of this.keys.filter((each) => each.state !== "revoked" && matches(each)))
        await this.save(key, "revoked");
    });
  }

  private async save(key: KeyRecord, state: KeyRecord["state"]): Promise<void> {
    await this.records.put(key.id, { ...key, state });
    key.state = state;
    if (state !== "active") this.revocations.revoke(key.id);
  }
}

function usable(key: KeyRecord | undefined): Identity | undefined {
  if (!key) return undefined;

  if (key.state === "active" && !isPast(key.expiresAt)) return key;
  const problem = key.state === "active" ? "has expired" : `is ${key.state}`;
  throw new AuthenticationError(`The key "${key.name}" ${problem}. Ask an admin of its team.`);
}
