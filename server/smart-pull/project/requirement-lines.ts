import { posix } from "node:path";
import type { Tree } from "../../support/tree.ts";
import { readTextFile } from "./layout.ts";

export const INCLUDE = /^(?:-r|--requirement|-c|--constraint)[\s=]*(\S.*)$/;

/** Returns the lines of a requirements file without comments and blank lines. Continued lines are joined. */
export function meaningfulLines(text: string): { number: number; text: string }[] {
  const lines: { number: number; text: string }[] = [];
  let continued = false;
  for (const [index, raw] of text.split("\n").entries()) {
    const line = raw.replace(/(^|\s)#.*/, "").trim();
    const last = lines.at(-1);
    if (continued && last) last.text = `${last.text.slice(0, -1)} ${line}`.trim();
    else if (line) lines.push({ number: index + 1, text: line });
    continued = line.endsWith("\\");
  }
  return lines;
}

/** Returns a requirements file and all the files that it includes. */
export async function includedFiles(tree: Tree, first: string): Promise<string[]> {
  const paths = new Set([first]);
  for (const path of paths) {
    const file = await readTextFile(tree, path).catch(() => undefined);
    for (const { text } of meaningfulLines(file?.text ?? "")) {
      const included = INCLUDE.exec(text)?.[1];
      if (included) paths.add(posix.join(posix.dirname(path), included));
    }
  }
  return [...paths];
}
