import { posix } from "node:path";
import { CHECKOUT } from "../../../drivers/odoo/paths.ts";
import { ForbiddenError, InvalidFileError, NotFoundError, UsageError } from "../../../support/errors.ts";
import { writeBeneath } from "../../../support/write-beneath.ts";
import type { Instance } from "../../instances/instance.ts";
import type { Environment } from "../state/environment.ts";

const MAX_READ_BYTES = 100 * 1024;
/** Elsewhere are sessions and passwords, with which a reader could write. */
const CODE_FOLDERS = ["/mnt", "/usr", "/opt"];

export interface FileContent {
  path: string;
  kind: "file" | "directory";
  content: string;
  truncated: boolean;
}

export interface Matches {
  matches: { path: string; line: number; text: string }[];
  truncated: boolean;
}

/** A relative path starts at the checkout. */
interface FileTarget {
  path: string;
  codeOnly: boolean;
}

interface Problem {
  problem?: "binary" | "missing" | "unreadable" | "outside" | "pattern";
  detail?: string;
}

/** A `last` of 0 means the end. */
export async function readInContainer(
  instance: Instance,
  place: FileTarget,
  [first, last]: [number, number] = [1, 0],
): Promise<FileContent> {
  const content = await runFileScript<Omit<FileContent, "path">>(instance, place, {
    operation: "read",
    limit: MAX_READ_BYTES,
    first,
    last,
  });
  return { path: place.path, ...content };
}

export function searchInContainer(
  instance: Instance,
  place: FileTarget,
  query: { pattern: string; glob: string; limit: number; regex: boolean },
): Promise<Matches> {
  return runFileScript(instance, place, { operation: "search", ...query });
}

async function runFileScript<T>({ odoo }: Instance, { path, codeOnly }: FileTarget, request: object): Promise<T> {
  const stdin = JSON.stringify({ ...request, path, roots: codeOnly ? CODE_FOLDERS : [] });
  const answer = await odoo.script<T & Problem>("files", [], { workdir: CHECKOUT, stdin });
  switch (answer.problem) {
    case "missing":
      throw new NotFoundError(`${path} does not exist in the container. Read its folder to see what is there.`);
    case "unreadable":
      throw new ForbiddenError(`${path} cannot be read: ${answer.detail}. run_odoo_command can run as root.`);
    case "outside":
      throw new ForbiddenError(
        `A caller that may not write here reads only odoo.conf and code, under ${CODE_FOLDERS.join(", ")}.`,
      );
    case "binary":
      throw new InvalidFileError(`${path} is a binary file. Use run_odoo_command for those.`);
    case "pattern":
      throw new UsageError(`${answer.detail}. Correct the pattern, or leave regex off.`);
    default:
      return answer;
  }
}

/** The checkout belongs to the service's user, so it is written from the host. `user` matters only elsewhere. */
export async function writeInContainer(
  environment: Environment,
  given: string,
  content: string,
  user: string,
): Promise<string> {
  const { instance } = environment;
  const path = posix.resolve(CHECKOUT, given);
  if (given.endsWith("/") || path === CHECKOUT) throw new UsageError(`${given} is a folder. Name a file in it.`);
  if (!path.startsWith(`${CHECKOUT}/`)) {
    const { exitCode, output } = await instance.odoo.exec(
      ["sh", "-c", 'mkdir -p "$(dirname "$0")" && cat >"$0"', path],
      { user, stdin: content },
    );
    if (exitCode !== 0)
      throw new ForbiddenError(`${user} cannot write ${path}: ${output.trim()}. Choose another path or user.`);
    return path;
  }
  environment.refuseIfLocal("Edit the file there.");
  const { directory, fetch, send } = instance.checkoutPlace;
  await fetch();
  await writeBeneath(directory, path.slice(CHECKOUT.length + 1), content);
  await send();
  return path;
}
