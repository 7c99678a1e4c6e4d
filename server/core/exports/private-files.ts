import { posix } from "node:path";
import { MANIFEST } from "../../drivers/git/local-modules.ts";
import type { TreeFile } from "../../drivers/git/object-store.ts";
import { decodeText } from "../../support/text.ts";
import { isCredentialName } from "../instances/sanitize/credential-names.ts";
import { holdsPrivateKey, holdsSecret } from "./secret-text.ts";

/** Files that exist to hold secrets or a machine's settings, wherever they are. */
const PRIVATE_NAME =
  /^(\.env(rc|\..*)?|[._]netrc|\.pgpass|\.pypirc|\.npmrc|\.git-credentials|pip\.(conf|ini)|id_(rsa|ecdsa|ed25519))$/i;
/** In a module, only these are read. It may depend on any other file. */
const SETTINGS_IN_MODULE = /^(.*requirements.*\.(txt|in)|odoo.*\.conf|\.odoorc|\.gitmodules)$/i;
/** Outside modules, these hold a machine's variables or a database. */
const PRIVATE_OUTSIDE = /\.(env|dump|pgdump|backup|sql(\.\w+)?)$|(^|\/)\.?secrets?\//i;
/** These quote settings without holding any. */
const PROSE = /\.(md|rst|pot?|html?)$|^(readme|licen[cs]e|changelog)/i;
const PROGRAM = /\.(py|m?js|ts)$/i;
/** In a repository that is one module, other folders may be the project's. */
const MODULE_FOLDER =
  /^(data|demo|i18n(_extra)?|migrations|upgrades|reports?|security|static|templates|views|wizards?)$/;
const MAX_READ_BYTES = 1024 * 1024;

type Read = (id: string) => Promise<Buffer>;

/** Guesses which committed files an image must not hold. `read` gives a file's content. */
export async function privateFiles(files: TreeFile[], read: Read): Promise<string[]> {
  const isInModule = await moduleTest(files, read);
  const found: string[] = [];
  for (const { path, id, kind } of files) {
    const name = posix.basename(path);
    if (kind === "symlink") continue;
    const isPrivate =
      PRIVATE_NAME.test(name) ||
      (SETTINGS_IN_MODULE.test(name) && holdsSecret(textOf(await read(id)))) ||
      (!isInModule(path) && isPrivateOutside(path, await read(id)));
    if (isPrivate) found.push(path);
  }
  return found;
}

function isPrivateOutside(path: string, bytes: Buffer): boolean {
  const name = posix.basename(path);
  // A zip's list of files is at its end.
  const isBackup = name.toLowerCase().endsWith(".zip") && bytes.includes("dump.sql");
  const isPasswordFile = isCredentialName(name.replace(/\.txt$/i, "")) && !PROGRAM.test(name);
  if (PRIVATE_OUTSIDE.test(path) || isBackup || isPasswordFile) return true;
  const text = bytes.length > MAX_READ_BYTES ? "" : textOf(bytes);
  if (text.includes("\0")) return false;
  return PROSE.test(name) ? holdsPrivateKey(text) : holdsSecret(text, { isProgram: PROGRAM.test(name) });
}

/** Returns a function that says whether a module may need a file: it is in one, or one links to it or names it. */
async function moduleTest(files: TreeFile[], read: Read): Promise<(path: string) => boolean> {
  const folders = (pattern: RegExp): string[] =>
    files.filter(({ path }) => pattern.test(path)).map(({ path }) => posix.dirname(path));
  const needed = new Set(folders(MANIFEST));
  const isOneModule = needed.delete(".");
  if (isOneModule) {
    for (const folder of folders(/\/__init__\.py$/)) needed.add(folder);
    for (const { path } of files) {
      const [top = ""] = path.split("/");
      if (MODULE_FOLDER.test(top) || top.endsWith(".py")) needed.add(top);
    }
  }
  const isNeeded = (path: string): boolean => needed.has(path) || (path.includes("/") && isNeeded(posix.dirname(path)));

  for (const { path, id, kind } of files)
    if (kind === "symlink" && isNeeded(path)) needed.add(posix.join(posix.dirname(path), String(await read(id)), "."));
  let code = "";
  if (isOneModule) for (const { path, id } of files) if (path.endsWith(".py") && isNeeded(path)) code += await read(id);
  const isNamed = (name: string): boolean => [`${name}"`, `${name}'`].some((quoted) => code.includes(quoted));
  return (path) => isNeeded(path) || isNamed(posix.basename(path));
}

function textOf(bytes: Buffer): string {
  try {
    return decodeText(bytes, "");
  } catch {
    return bytes.toString("latin1");
  }
}
