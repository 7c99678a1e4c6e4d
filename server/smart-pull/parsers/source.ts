import { isUtf8 } from "node:buffer";
import { type BranchyardError, InvalidFileError } from "../../support/errors.ts";

/** Reports a mistake that would stop Odoo from loading a file. */
export class SourceError extends Error {
  constructor(
    readonly line: number,
    cause: string,
    private readonly nextStep = "Fix the syntax and try again.",
  ) {
    super(cause);
  }

  inFile(path: string): BranchyardError {
    const message = `${path}:${this.line}: ${this.message}. ${this.nextStep}`;
    return new InvalidFileError(message, { cause: this });
  }
}

/** Reports a file that may be valid but that these parsers cannot handle. */
export class UnsupportedError extends Error {}

export type ParseError = SourceError | UnsupportedError;

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

/** Decodes strictly, drops a BOM and turns every line ending into `\n`. */
export function decodeSource(bytes: Buffer, encoding = "utf-8"): string {
  const label = encoding.toLowerCase().replaceAll("_", "-");
  const isDefault = /^utf-?8/.test(label);
  const text = decode(bytes, isDefault ? "utf-8" : label).replace(/\r\n?/g, "\n");
  const damage = isDefault && !isUtf8(bytes) ? text.indexOf("\uFFFD") : text.indexOf("\0");
  if (damage >= 0) throw new SourceError(lineAt(text, damage), "this is not UTF-8 text", "Save the file as UTF-8.");
  return text;
}

/** Odoo reads manifests, CSV and SQL as UTF-8 whatever they declare, and it takes a BOM for content. */
export function decodeData(bytes: Buffer): string {
  if (/^(\xff\xfe|\xfe\xff|[^\0]\0[^\0]\0|\0[^\0]\0[^\0])/.test(bytes.toString("latin1", 0, 4))) {
    const nextStep = "Save it as UTF-8 without a byte-order mark (BOM).";
    throw new SourceError(1, "Odoo cannot read this file, as it is UTF-16 and not UTF-8 text", nextStep);
  }
  if (bytes.toString("utf8", 0, 3) !== "\uFEFF") return decodeSource(bytes);
  throw new SourceError(
    1,
    "Odoo cannot read this file, as it starts with a byte-order mark (BOM)",
    "Save it as UTF-8 without one.",
  );
}

/** Honours a `# coding:` comment in the first two lines, as Python does. */
export function decodePython(bytes: Buffer): string {
  const declaration = /^(?:[ \t]*(?:#.*)?\r?\n)??[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)/;
  return decodeSource(bytes, declaration.exec(bytes.toString("latin1", 0, 1024))?.[1]);
}

function decode(bytes: Buffer, label: string): string {
  try {
    return new TextDecoder(label.replace(/^latin-/, "latin")).decode(bytes);
  } catch {
    throw new UnsupportedError(`its encoding ${label} is unknown`);
  }
}

export function throwIfBroken(parsed: unknown, path: string): void {
  if (parsed instanceof SourceError) throw parsed.inFile(path);
}
