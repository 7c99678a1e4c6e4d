import pLimit from "p-limit";
import type { Collection } from "../../../drivers/store/collection.ts";
import { ConflictError, LimitError, NotFoundError } from "../../../support/errors.ts";
import { randomId } from "../../../support/ids.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { type Caller, hasRole, type Identity, mayCallFrom, type Reference } from "../caller.ts";
import type { Identities } from "../identities.ts";
import type { Revocations } from "../revocations.ts";
import type { KeyText } from "./key-text.ts";
import { requireSoundKey } from "./public-keys.ts";

const MAX_KEYS_PER_HOLDER = 50;
const MAX_NAME_FROM_COMMENT = 60;

export interface SshKey {
  name: string;
  fingerprint: string;
  type: string;
  /** The name of whoever added it. It has their rights. */
  holder: string;
  created_at: string;
}

/** It is stored under its fingerprint. A client sends the key itself each time that it signs in. */
export interface SshKeyRecord extends SshKey {
  id: string;
  /** The identity that added it, and then the person who answers for that one. */
  holderIds: string[];
  reference: Reference;
}

interface Deps {
  records: Collection<SshKeyRecord>;
  identities: Pick<Identities, "referenceTo" | "byReference">;
  revocations: Revocations;
}

/** The public keys with which one team signs in to the SSH gateway. */
export class SshKeys {
  private readonly lock = pLimit(1);

  constructor(private readonly deps: Deps) {}

  /** Adding one's own key again changes at most its name. */
  async add(holder: Identity, { data, comment }: KeyText, wantedName?: string): Promise<SshKey> {
    const { records, identities } = this.deps;
    const { type, fingerprint } = await requireSoundKey(data);
    return this.lock(async () => {
      const earlier = await records.get(fingerprint);
      const isOwn = earlier?.holderIds[0] === holder.id;
      if (earlier && !isOwn && identities.byReference(earlier.reference))
        throw new ConflictError(
          `${earlier.holder} has added this key as "${earlier.name}". Use another key, or have that one removed.`,
        );
      const others = (await records.list()).filter((key) => key.fingerprint !== fingerprint);
      if (others.filter((key) => key.holderIds[0] === holder.id).length >= MAX_KEYS_PER_HOLDER)
        throw new LimitError(`You have ${MAX_KEYS_PER_HOLDER} SSH keys. Remove one with remove_ssh_key.`);
      const taken = others.map((key) => key.name);
      if (wantedName !== undefined && taken.includes(wantedName))
        throw new ConflictError(`The team has an SSH key named "${wantedName}". Choose another name.`);

      const kept = isOwn ? earlier : undefined;
      const record: SshKeyRecord = {
        id: kept?.id ?? randomId() + randomId(),
        name: wantedName ?? kept?.name ?? freeName(comment, holder.name, taken),
        fingerprint,
        type,
        holder: holder.name,
        created_at: kept?.created_at ?? new Date().toISOString(),
        holderIds: holder.person ? [holder.id, holder.person.id] : [holder.id],
        reference: identities.referenceTo(holder),
      };
      await records.put(fingerprint, record);
      return describe(record);
    });
  }

  /** An admin sees the whole team's keys, and others their own. */
  async list(viewer: Identity): Promise<SshKey[]> {
    return (await this.visibleTo(viewer)).map(describe);
  }

  remove(remover: Identity, nameOrFingerprint: string): Promise<SshKey> {
    return this.lock(async () => {
      const keys = await this.visibleTo(remover);
      const key =
        keys.find(({ fingerprint }) => fingerprint === nameOrFingerprint) ??
        keys.find(({ name }) => name === nameOrFingerprint);
      if (!key) {
        const hint = didYouMean(nameOrFingerprint, keys);
        throw new NotFoundError(`You have no SSH key "${nameOrFingerprint}".${hint} list_ssh_keys shows them.`);
      }
      await this.delete(key);
      return describe(key);
    });
  }

  /** Takes the id of a person or of an API key. */
  removeHeldBy(holderId: string): Promise<void> {
    return this.lock(async () => {
      for (const key of await this.deps.records.list()) if (key.holderIds.includes(holderId)) await this.delete(key);
    });
  }

  /** The key's holder with the rights that they have now, unless they may not sign in now or from there. */
  async callerFor(fingerprint: string, address: string): Promise<Caller | undefined> {
    const key = await this.deps.records.get(fingerprint);
    const holder = key && this.deps.identities.byReference(key.reference);
    if (!key || !holder || !mayCallFrom(holder, address)) return undefined;
    return { ...holder, channel: "ssh", address, dependsOn: [...(holder.dependsOn ?? []), key.id] };
  }

  private async visibleTo(viewer: Identity): Promise<SshKeyRecord[]> {
    const keys = await this.deps.records.list();
    return hasRole(viewer, "admin") ? keys : keys.filter(({ holderIds }) => holderIds.includes(viewer.id));
  }

  private async delete({ fingerprint, id }: SshKeyRecord): Promise<void> {
    await this.deps.records.delete(fingerprint);
    this.deps.revocations.revoke(id);
  }
}

function describe({ name, fingerprint, type, holder, created_at }: SshKeyRecord): SshKey {
  return { name, fingerprint, type, holder, created_at };
}

function freeName(comment: string, fallback: string, taken: string[]): string {
  const printable = [...comment.replace(/[\p{Cc}\p{Cs}]/gu, " ")];
  const plain = printable.slice(0, MAX_NAME_FROM_COMMENT).join("").trim() || fallback;
  let name = plain;
  for (let number = 2; taken.includes(name); number++) name = `${plain}-${number}`;
  return name;
}
