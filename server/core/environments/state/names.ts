import { digest } from "../../../support/ids.ts";

const MAX_SLUG_LENGTH = 42;
const PLAIN_FOLDER = /^[A-Za-z0-9][\w.-]{0,99}$/;

function simplify(name: string): string {
  const ascii = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return ascii
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, MAX_SLUG_LENGTH)
    .replace(/^-|-$/g, "");
}

/** A DNS label that reads like the name and that no other environment has. */
export function chooseSlug(name: string, taken: string[]): string {
  const simple = simplify(name);
  if (simple && !taken.includes(simple)) return simple;
  for (let attempt = 0; ; attempt++) {
    const slug = `${simple || "branch"}-${digest(`${attempt}:${name}`, 6)}`;
    if (!taken.includes(slug)) return slug;
  }
}

/** The name itself where that is safe. No such name holds a tilde, so the two forms never meet. */
export function folderName(name: string): string {
  return PLAIN_FOLDER.test(name) ? name : `${simplify(name)}~${digest(name, 12)}`;
}
