import { digest } from "../../support/ids.ts";
import { type Identity, OWNER_ID, ownerOf } from "./caller.ts";
import type { Keys } from "./keys.ts";

/** Stands for an identity in a cookie or a record. It is looked up at each use, so it ends when the identity does. */
export interface Reference {
  key: string;
  team: string;
}

/** Finds out who is behind a reference, with the rights that they have now. */
export class Identities {
  /** This changes with the owner's token, so replacing the token ends all that was set up with it. */
  private readonly ownerKey: string;

  constructor(private readonly deps: { ownerToken: string; keys: Keys }) {
    this.ownerKey = digest(deps.ownerToken);
  }

  referenceTo({ id, team }: Pick<Identity, "id" | "team">): Reference {
    return { key: id === OWNER_ID ? this.ownerKey : id, team };
  }

  /** Undefined when it is gone, paused or expired. */
  byReference({ key, team }: Reference): Identity | undefined {
    if (key === this.ownerKey) return ownerOf(team);
    try {
      return this.deps.keys.byId(key);
    } catch {
      return undefined;
    }
  }
}
