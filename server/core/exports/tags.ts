import { registryOf, repositoryOf, withTag } from "../../drivers/registry/login.ts";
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
  /** Where the owner lets the team push. Each ends in a slash. */
  pushTo: string[];
}

/** Returns the name with its tag, if the caller may give it to an image. */
export function checkTag(given: string, rules: TagRules): string {
  const { isOwner, push, reservedImages } = rules;
  const registry = registryOf(given);
  const path = given.slice(registry ? registry.length + 1 : 0).replace(/:[^/]*$/, "");
  if (!isImageName(given) || given.includes("@") || !path.split("/").every((part) => PATH_PART.test(part)))
    throw new UsageError(
      `"${excerpt(given, 100)}" is not a tag. Write one in lower case and with no digest, such as shop:1.0.`,
    );
  const tag = withTag(given);
  const repository = repositoryOf(tag);
  if (RESERVED.test(repository) || reservedImages.some((image) => isSameName(image, tag)))
    throw new ForbiddenError(`Branchyard runs images named ${repository} itself. Choose another name.`);
  if (!isOwner) requireTeamsName(tag, rules);
  if (push && !repository.includes("/"))
    throw new UsageError(`${tag} names no registry. To push, write it as registry.example.com/acme/${tag}.`);
  return tag;
}

/**
 * All teams share the engine, which pulls no name that it already has, so a free name could stand in for any image. A
 * push also uses the machine's registry logins, and goes wherever the engine can reach.
 */
function requireTeamsName(tag: string, { team, push, pushTo }: TagRules): void {
  const prefixes = push ? pushTo : [...pushTo, `localhost/${team}/`];
  if (prefixes.some((prefix) => `${tag.replace(/:[^/]*$/, "")}/`.startsWith(prefix))) return;
  if (prefixes.length === 0)
    throw new ForbiddenError("This team has no registry to push to. The owner can name one under exports.push_to.");
  throw new ForbiddenError(
    `Only the owner may choose any name, as all teams share the images. Use ${prefixes[0]}${tag.split("/").at(-1)}.`,
  );
}

/** An export replaces only another export. */
export function checkReplaceable(tag: string, present: ImageDetails | undefined): void {
  if (present && !present.labels[EXPORT_LABEL])
    throw new ConflictError(`${tag} is an image that no export made. Choose another tag, or remove that image.`);
}

function isSameName(image: string, tag: string): boolean {
  return repositoryOf(image) === repositoryOf(tag) && withTag(image).split(":").at(-1) === tag.split(":").at(-1);
}
