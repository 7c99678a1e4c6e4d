import { CLOSING, endsOperand, is, type Token } from "./tokens.ts";

const BEFORE_A_VALUE = "= += -= |= , : return yield assert if elif while for in import".split(" ");
const AFTER_A_VALUE = [",", ":", "="];

/** Removes what formatters add and remove: trailing commas and parentheses that group nothing. */
export function simplify(tokens: Token[], enclosed = false): Token[] {
  return tokens.flatMap((token, index) => {
    if (token.items.length === 0) return token;
    const [previous, next] = [tokens[index - 1], tokens[index + 1]];
    const items = simplify(token.items, true);
    const commas = items.filter((item) => is(item, ",")).length;
    const isCall = is(token, "(") && endsOperand(previous);
    const isPlainParentheses = is(token, "(") && !isCall;
    const isImportList = is(previous, "import");
    const commaMakesTuple = !isImportList && (isPlainParentheses || (is(token, "[") && endsOperand(previous)));
    if (is(items.at(-1), ",") && (commas > 1 || !commaMakesTuple)) items.pop();

    const standsAlone = (!previous || is(previous, ...BEFORE_A_VALUE)) && (!next || is(next, ...AFTER_A_VALUE));
    const isWholeTuple = !enclosed && standsAlone && !is(previous, ",", "assert") && !is(next, ",");
    const redundant = commas === 0 ? items.length === 1 || (standsAlone && !isAmbiguous(tokens, index)) : isWholeTuple;
    return isPlainParentheses && redundant ? items : { ...token, items };
  });
}

/** In `a in (b or c)` the parentheses matter, unlike in `for a in (b or c)`. */
function isAmbiguous(tokens: Token[], index: number): boolean {
  return is(tokens[index - 1], "in") && !is(tokens[0], "for", "async");
}

/** One spelling for all the ways of writing the same tokens. */
export function render(tokens: Token[]): string {
  return tokens.map(renderToken).join(" ");
}

function renderToken({ kind, text, items }: Token): string {
  if (kind === "string") return JSON.stringify(text);
  if (kind === "format") return `f<${render(items)} ${JSON.stringify(text)}>`;
  if (kind === "group") return `${text}${render(items)}${CLOSING[text]}`;
  const value = kind === "number" ? text.replaceAll("_", "").toLowerCase() : text;
  return kind === "number" && /^\d*\.\d*$/.test(value) ? `${Number(value)}f` : value;
}
