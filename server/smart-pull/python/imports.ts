import type { Statement } from "../parsers/python/statement.ts";
import { is, splitAt, type Token } from "../parsers/python/tokens.ts";

export interface Import {
  /** The import binds this name, which is `*` for a star import. */
  alias: string;
  /** The name stands for this absolute dotted path. */
  target: string[];
  /** Python loads this path, which in `import a.b` is longer than the target. */
  loads: string[];
}

/** `within` is the package of the importing file, from which relative imports start. */
export function readImport({ tokens }: Statement, within: string[]): Import[] {
  const keyword = tokens.findIndex((token) => is(token, "import"));
  const from = tokens.slice(1, Math.max(keyword, 1));
  const firstName = from.findIndex(({ kind }) => kind === "name");
  const level = from.slice(0, firstName < 0 ? undefined : firstName).reduce((dots, { text }) => dots + text.length, 0);
  const base = [...(level > 0 ? within.slice(0, within.length - level + 1) : []), ...namesIn(from)];
  const list = tokens.slice(keyword + 1).flatMap((token) => (is(token, "(") ? token.items : token));

  return splitAt(list, ",").map((item) => {
    if (is(item[0], "*")) return { alias: "*", target: base, loads: base };
    const [path = [], renamed] = splitAt(item, "as").map(namesIn);
    const loads = [...base, ...path];
    return { alias: renamed?.[0] ?? path[0] ?? "", target: renamed || keyword > 0 ? loads : path.slice(0, 1), loads };
  });
}

function namesIn(tokens: Token[]): string[] {
  return tokens.flatMap(({ kind, text }) => (kind === "name" ? text : []));
}
