import { isSameSecret } from "../../support/ids.ts";
import type { Forge } from "./forge.ts";
import { github, readEvent } from "./github.ts";
import { hexSignature } from "./signatures.ts";

/** This also serves Forgejo, which sends Gitea's headers as well as its own. */
export const gitea: Forge = {
  ...github,
  isSigned: ({ header, body }, secret) => isSameSecret(header("x-gitea-signature"), hexSignature(secret, body)),
  deliveryId: ({ header }) => header("x-gitea-delivery"),
  event: ({ header }, payload) => readEvent(header("x-gitea-event"), payload),
  apiRoot: (origin) => `${origin}/api/v1`,
  authorization: (token) => ({ Authorization: `token ${token}` }),
  openPullsPath: (project, page) => `/repos/${project}/pulls?state=open&limit=50&page=${page}`,
};
