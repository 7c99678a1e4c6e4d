import { UsageError } from "../../support/errors.ts";

const MAX_LENGTH = 255;
// The rules of `git check-ref-format`.
// biome-ignore lint/suspicious/noControlCharactersInRegex: Git forbids exactly these
const ILLEGAL = /[\x00-\x20\x7f~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|^\/|[/.]$|^$/;

export function checkBranchName(branch: string): void {
  if (branch.length > MAX_LENGTH)
    throw new UsageError(`A branch name may have ${MAX_LENGTH} characters. Rename the branch.`);
  if (ILLEGAL.test(branch)) {
    throw new UsageError(
      `${JSON.stringify(branch)} is not a name that Git allows for a branch. \`git branch\` lists yours.`,
    );
  }
}
