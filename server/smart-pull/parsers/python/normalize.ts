import { CLOSING, endsOperand, is, type Token } from "./tokens.ts";

/** The loosest operators come first. Those not listed, such as `=` or `return`, bind looser still. */
const PRECEDENCE = [
  "lambda yield for :=",
  "if else",
  "or",
  "and",
  "not",
  "in is < > <= >= == !=",
  "|",
  "^",
  "&",
  "<< >>",
  "+ -",
  "* / // % @",
  "~",
  "**",
  "await",
  ". ( [",
];
const LEVELS = new Map(PRECEDENCE.flatMap((row, level) => row.split(" ").map((text) => [text, level + 1])));
const ATOM = PRECEDENCE.length + 1;
/** These operators are left-associative, so `(a + b) + c` equals `a + b + c`. */
const LEFT_ASSOCIATIVE = "or and | ^ & << >> + - * / // % @".split(" ");
const BEFORE_A_BARE_TUPLE = ["=", "+=", "return", "yield", "for", "in", "import"];

/** Removes what formatters add and remove: trailing commas and parentheses that group nothing. */
export function simplify(tokens: Token[], enclosed = false): Token[] {
  const simplified: Token[] = [];
  for (const [index, token] of tokens.entries()) {
    if (token.items.length === 0) {
      simplified.push(token);
      continue;
    }
    const previous = tokens[index - 1];
    const items = simplify(token.items, true);
    const isGrouping = is(token, "(") && !endsOperand(previous);
    const isComprehension = items.some((item) => is(item, "for"));
    const commas = isComprehension ? 0 : items.filter((item) => is(item, ",")).length;
    const commaMakesTuple = isGrouping ? !is(previous, "import") : is(token, "[") && endsOperand(previous);
    if (is(items.at(-1), ",") && (commas > 1 || !commaMakesTuple)) items.pop();

    if (
      isGrouping &&
      (commas > 0 ? mayOmitTupleParentheses(tokens, index, enclosed) : areParenthesesRedundant(tokens, index, items))
    ) {
      for (const item of items) simplified.push(item);
    } else {
      simplified.push({ ...token, items });
    }
  }
  return simplified;
}

function mayOmitTupleParentheses(tokens: Token[], index: number, enclosed: boolean): boolean {
  const [previous, next] = [tokens[index - 1], tokens[index + 1]];
  if (is(previous, "for") && is(next, "in")) return true;
  if (enclosed || (is(previous, "in") && !is(tokens[0], "for"))) return false;
  return (!previous || is(previous, ...BEFORE_A_BARE_TUPLE)) && (!next || is(next, "="));
}

function areParenthesesRedundant(tokens: Token[], index: number, items: Token[]): boolean {
  const inside = items.reduce((loosest, _, at) => Math.min(loosest, precedenceAt(items, at) || ATOM), ATOM);
  const [left, right] = [precedenceAt(tokens, index - 1), precedenceAt(tokens, index + 1)];
  const follows = inside > left || (index === 1 && is(tokens[0], "if"));
  return follows && (inside > right || (inside === right && is(tokens[index + 1], ...LEFT_ASSOCIATIVE)));
}

/** Returns how tightly the operator at a position binds, or 0 if there is none. */
function precedenceAt(tokens: Token[], index: number): number {
  const token = tokens[index];
  if (!token || token.kind === "string" || token.kind === "format") return 0;
  const isBinary = endsOperand(tokens[index - 1]);
  if (!isBinary && is(token, "+", "-")) return LEVELS.get("~") ?? 0;
  // The `not` of `not in` and `is not` is part of a comparison.
  if (is(token, "not") && (isBinary || is(tokens[index - 1], "is"))) return LEVELS.get("in") ?? 0;
  if (is(token, "in") && is(tokens[index - 2], "for")) return LEVELS.get(index === 2 ? "for" : "if") ?? 0;
  return LEVELS.get(token.text) ?? 0;
}

/** Prints tokens in one canonical form, however their strings and numbers were written. */
export function render(tokens: Token[]): string {
  return tokens.map(renderToken).join(" ");
}

function renderToken({ kind, text, items }: Token): string {
  if (kind === "string") return JSON.stringify(text);
  if (kind === "format") return `f<${render(items)} ${JSON.stringify(text)}>`;
  if (kind === "group") return `${text}${render(items)}${CLOSING[text]}`;
  if (kind !== "number") return text;
  const digits = text.replaceAll("_", "").toLowerCase();
  return /^[\d.]*(\.\d*|e[-+]?\d+)$/.test(digits) ? `${Number(digits)}f` : digits;
}
