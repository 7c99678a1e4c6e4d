import { registryOf, repositoryOf } from "../../drivers/registry/login.ts";
import type { ImageDetails } from "../../drivers/runtime/images.ts";
import { ConflictError, ForbiddenError, UsageError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { isImageName } from "../host/images/image-provider.ts";

/** Marks an exported image. Its value is the SHA-256 of the lock. */
export const EXPORT_LABEL = "branchyard.lock";

const RESERVED = /^(branchyard(\/|-[0-9a-f]{8}-|$)|(odoo|postgres|pgvector\/pgvector|sha256)$)/;
// `isImageName` lets some names through that an engine refuses only after the build.
const PATH_PART = /^[a-z0-9]+(([._]|__|-+)[a-z0-9]+)*$/;

interface TagRules {
  team: string;
  isOwner: boolean;
  push: boolean;
  /** The images that the settings name. */
  reservedImages: string[];
}

/** Returns the name with its tag, if the caller may give it to an image. */
export function checkTag(given: string, { team, isOwner, push, reservedImages }: TagRules): string {
  const registry = registryOf(given);
  const path = given.slice(registry ? registry.length + 1 : 0).replace(/:[^/]*$/, "");
  if (!isImageName(given) || given.includes("@") || !path.split("/").every((part) => PATH_PART.test(part)))
    throw new UsageError(
      `"${excerpt(given, 100)}" is not a tag. Write one in lower case and with no digest, such as shop:1.0.`,
    );
  const tag = withVersion(given);
  const repository = repositoryOf(tag);
  if (RESERVED.test(repository) || reservedImages.some((image) => isSameName(image, tag)))
    throw new ForbiddenError(`Branchyard runs images named ${repository} itself. Choose another name.`);
  // All teams share the engine, which pulls no name that it already has. A free name could so stand in for any image.
  const own = `localhost/${team}/`;
  if (!isOwner && !tag.startsWith(own))
    throw new ForbiddenError(
      `Only the owner may choose any name, as all teams share the images. Use ${own}${tag.split("/").at(-1)}.`,
    );
  if (push && !repository.includes("/"))
    throw new UsageError(`${tag} names no registry. To push, write it as registry.example.com/acme/${tag}.`);
  return tag;
}

/** An export replaces only another export. */
export function checkReplaceable(tag: string, present: ImageDetails | undefined): void {
  if (present && !present.labels[EXPORT_LABEL])
    throw new ConflictError(`${tag} is an image that no export made. Choose another tag, or remove that image.`);
}

function withVersion(name: string): string {
  return /:[^/]*$/.test(name) ? name : `${name}:latest`;
}

function isSameName(image: string, tag: string): boolean {
  return repositoryOf(image) === repositoryOf(tag) && withVersion(image).split(":").at(-1) === tag.split(":").at(-1);
}
