import { CHECKOUT } from "../../drivers/odoo/paths.ts";
import { BranchyardError } from "../../support/errors.ts";
import type { Instance } from "../instances/instance.ts";

const MAX_READ_BYTES = 100 * 1024;

export interface FileContent {
  path: string;
  kind: "file" | "directory";
  content: string;
  truncated: boolean;
}

type Answer = Omit<FileContent, "path"> | { kind: "binary" | "missing" | "unreadable"; content?: string };

/** Reads as the Odoo user. A relative path starts at the checkout; a `last` of 0 means the end. */
export async function readInContainer(
  { odoo }: Instance,
  path: string,
  [first, last]: [number, number] = [1, 0],
): Promise<FileContent> {
  const answer = await odoo.script<Answer>("read_file", [path, ...[MAX_READ_BYTES, first, last].map(String)], {
    workdir: CHECKOUT,
  });
  switch (answer.kind) {
    case "missing":
      throw new BranchyardError(
        "NotFoundError",
        `${path} does not exist in the container. Read its folder to see what is there.`,
      );
    case "unreadable":
      throw new BranchyardError(
        "ForbiddenError",
        `${path} cannot be read: ${answer.content}. run_odoo_command can run as root.`,
      );
    case "binary":
      throw new BranchyardError("InvalidFileError", `${path} is a binary file. Use run_odoo_command for those.`);
    default:
      return { path, ...answer };
  }
}
