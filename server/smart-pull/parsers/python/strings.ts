export interface StringLiteral {
  /** This is the offset just past the closing quote. */
  end: number;
  /** Undecoded texts alternate with the source of each `{field}` of an f-string. */
  parts: { kind: "text" | "field"; source: string }[];
  raw: boolean;
}

const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([0-7]{1,3})|([\s\S]))/g;
const NAMED_ESCAPES: Record<string, string> = {
  "\n": "",
  "\\": "\\",
  "'": "'",
  '"': '"',
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};

/** Reads the literal whose opening quote is at `start`. Returns undefined if it never ends. */
export function readString(source: string, start: number): StringLiteral | undefined {
  const prefix = /(?<!\w)[bfrtu]{1,2}$/i.exec(source.slice(Math.max(start - 3, 0), start))?.[0] ?? "";
  const [raw, formatted] = [/r/i.test(prefix), /[ft]/i.test(prefix)];
  const mark = source.charAt(start);
  const quote = source.startsWith(mark.repeat(3), start) ? mark.repeat(3) : mark;
  const parts: StringLiteral["parts"] = [];
  let textStart = start + quote.length;
  const endText = (end: number): number => parts.push({ kind: "text", source: source.slice(textStart, end) });

  for (let at = textStart; at < source.length; at++) {
    const char = source[at];
    if (char === mark && source.startsWith(quote, at)) {
      endText(at);
      return { end: at + quote.length, parts, raw };
    }
    if (char === "\n" && quote === mark) return undefined;
    if (char === "\\") {
      if (!formatted || !"{}".includes(source.charAt(at + 1))) at++;
    } else if (formatted && (char === "{" || char === "}") && source[at + 1] === char) {
      endText(++at);
      textStart = at + 1;
    } else if (formatted && char === "{") {
      const field = readField(source, at);
      if (!field) return undefined;
      endText(at);
      parts.push({ kind: "field", source: source.slice(at + 1, field.expressionEnd) });
      // The format spec stays part of the text that follows.
      textStart = field.expressionEnd;
      at = field.end;
    }
  }
  return undefined;
}

/** Since Python 3.12 a field may hold any expression, even strings in the enclosing quotes. */
function readField(source: string, start: number): { expressionEnd: number; end: number } | undefined {
  let depth = 0;
  let specStart: number | undefined;
  for (let at = start + 1; at < source.length; at++) {
    const char = source.charAt(at);
    if (char === "}" && depth === 0) return { expressionEnd: specStart ?? at, end: at };
    if (specStart !== undefined) {
      if (char === "{") at = readField(source, at)?.end ?? source.length;
    } else if (char === '"' || char === "'") at = (readString(source, at)?.end ?? source.length) - 1;
    else if (char === "#") at = (source.indexOf("\n", at) + 1 || source.length) - 1;
    else if ("([{".includes(char)) depth++;
    else if (")]}".includes(char)) depth--;
    else if (char === ":" && depth === 0) specStart = at;
  }
  return undefined;
}

export function decodeEscapes(text: string): string {
  return text.replace(ESCAPE, (whole, x?: string, u?: string, long?: string, octal?: string, named?: string) => {
    if (named !== undefined) return NAMED_ESCAPES[named] ?? whole;
    return String.fromCodePoint(Number.parseInt(octal ?? x ?? u ?? long ?? "", octal ? 8 : 16));
  });
}
