import { posix } from "node:path";
import { MANIFEST } from "../../drivers/git/local-modules.ts";
import type { TreeFile } from "../../drivers/git/object-store.ts";
import { redact } from "../../support/redact.ts";
import { decodeText } from "../../support/text.ts";
import { looksLikeCredential } from "../instances/sanitize/credential-names.ts";

/** Files that exist to hold secrets or a machine's settings. */
const PRIVATE_NAME =
  /^(\.env(rc|\..*)?|.*\.env|[._]netrc|\.pgpass|\.pypirc|\.npmrc|\.git-credentials|pip\.(conf|ini)|id_(rsa|ecdsa|ed25519))$/i;
/** Outside modules, these are read. Inside one they are its code, on which it may depend. */
const SETTINGS_NAME = /^\.?[^.]*$|^dockerfile|\.(conf|cfg|ini|toml|ya?ml|json|txt|in|sh|pem|key|properties|tfvars)$/i;
const SETTINGS_IN_MODULE = /^(.*requirements.*\.(txt|in)|odoo.*\.conf|\.odoorc|\.gitmodules)$/i;

const PRIVATE_KEY = /^-----BEGIN [A-Z ]*PRIVATE KEY/m;
const PIP_INDEX = /^\s*(-i|--(extra-)?index-url|--trusted-host|--proxy)[\s=]|^\s*(-f|--find-links)[\s=]*https?:/m;
const ASSIGNMENT = /(?<![\w.-])([\w.-]{1,100})["']?[ \t]*[=:][ \t]*["']?(?=([^\s"',]{1,200}))/g;
/** A value that is filled in later, or the start of a list, a block or a version. */
const NOT_A_VALUE = /^(\$[{(]|\$[A-Z_]+$|[{[<|>=]|%\()/;

/** The paths of the committed files that an image must not hold. `read` gives a file's content. */
export async function privateFiles(files: TreeFile[], read: (id: string) => Promise<Buffer>): Promise<string[]> {
  const modules = new Set(files.filter(({ path }) => MANIFEST.test(path)).map(({ path }) => posix.dirname(path)));
  const isInModule = (path: string): boolean => {
    const folder = posix.dirname(path);
    // Where the repository is one module, its top level and its hidden folders are still the project's.
    if (folder === ".") return false;
    return modules.has(folder) || (modules.has(".") && !path.startsWith(".")) || isInModule(folder);
  };
  const found: string[] = [];
  for (const { path, id, kind } of files) {
    const name = posix.basename(path);
    if (kind === "symlink") continue;
    const isRead = (isInModule(path) ? SETTINGS_IN_MODULE : SETTINGS_NAME).test(name);
    if (PRIVATE_NAME.test(name) || (isRead && holdsSecret(textOf(await read(id))))) found.push(path);
  }
  return found;
}

export function isSecret(name: string, value: string): boolean {
  return redact(value, false) !== value || looksLikeCredential(name, value);
}

function holdsSecret(text: string): boolean {
  if (PRIVATE_KEY.test(text) || PIP_INDEX.test(text)) return true;
  if (redact(text, false) !== text) return true;
  for (const [, name = "", value = ""] of text.matchAll(ASSIGNMENT))
    if (!NOT_A_VALUE.test(value) && looksLikeCredential(name, value)) return true;
  return false;
}

function textOf(bytes: Buffer): string {
  try {
    return decodeText(bytes, "");
  } catch {
    return bytes.toString("latin1");
  }
}
