import { memo } from "./collections.ts";
import { InvalidFileError } from "./errors.ts";

/** Maps each section to its options. Option names are in lower case. */
export type Ini = Map<string, Map<string, string>>;

/** Reads the dialect of Python's configparser. npm's INI parsers lack its indented continuation lines. */
export function parseIni(text: string, path: string): Ini {
  const sections: Ini = new Map();
  let section: Map<string, string> | undefined;
  let open: { name: string; indent: number } | undefined;
  for (const [index, raw] of text.split("\n").entries()) {
    const line = raw.trim();
    if (line === "" || /^[#;]/.test(line)) continue;
    const indent = raw.length - raw.trimStart().length;
    const header = /^\[(.+)\]/.exec(line)?.[1]?.trim();
    const separator = line.search(/[=:]/);
    if (section && open && indent > open.indent) {
      section.set(open.name, `${section.get(open.name)}\n${line}`.trim());
    } else if (header) {
      section = memo(sections, header, () => new Map());
      open = undefined;
    } else if (section && separator > 0) {
      open = { name: line.slice(0, separator).trim().toLowerCase(), indent };
      section.set(open.name, line.slice(separator + 1).trim());
    } else {
      // The line is not quoted, as it may hold a password.
      const advice = section ? "Write it as `name = value`" : "Put a section header such as [options] above it";
      throw new InvalidFileError(`${path}:${index + 1}: this line cannot be read. ${advice}.`);
    }
  }
  return sections;
}

export function formatIni(sections: Ini): string {
  const formatOption = ([name, value]: [string, string]): string => `${name} = ${value.replaceAll("\n", "\n    ")}\n`;
  return [...sections].map(([name, options]) => `[${name}]\n${[...options].map(formatOption).join("")}`).join("\n");
}

/** Strips quotes and a trailing comment from a single word. Python would keep them, which nobody intends. */
export function plainValue(value: string): string {
  return /^(["']?)([^\s"']+)\1(\s+[#;].*)?$/.exec(value)?.[2] ?? value;
}
