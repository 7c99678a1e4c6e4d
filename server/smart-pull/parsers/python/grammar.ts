import { SourceError } from "../source.ts";
import type { Statement } from "./statement.ts";
import { CLOSING, endsOperand, is, type Token, tokenize } from "./tokens.ts";

interface Word {
  text: string;
  line: number;
}

/** The parser gives up on a chain of some hundred operators, which would look like a mistake. */
const MAX_WORDS = 600;

/** These clauses are valid only after another one, which is put in front of them. */
const OPENINGS = new Map([
  ["elif", "if x: x\n"],
  ["else", "if x: x\n"],
  ["except", "try: x\n"],
  ["finally", "try: x\n"],
]);

/**
 * Checks statements, without their blocks, against Python's grammar. A cold parser needs about 3 ms
 * per kilobyte, so callers pass only the statements that are new.
 */
export async function checkGrammar(statements: Statement[]): Promise<void> {
  if (statements.length === 0) return;
  const { parser } = await import("@lezer/python");
  const accepted = new Set<string>();
  for (const statement of statements) {
    const words = wordsOf(statement);
    const opening = OPENINGS.get(statement.keyword) ?? "";
    const source = `${opening}${words.map(({ text }) => text).join(" ")}\n`;
    if (words.length > MAX_WORDS || accepted.has(source)) continue;
    const cursor = parser.parse(source).cursor();
    while (!cursor.type.isError && cursor.next());
    if (cursor.type.isError) {
      const index = source.slice(opening.length, cursor.from).split(" ").length - 1;
      throw new SourceError((words[index] ?? statement).line, "invalid syntax");
    }
    accepted.add(source);
  }
}

/** The parser lacks some of Python's syntax, so that is replaced with supported syntax of the same shape. */
function wordsOf({ text, line, keyword, opensBlock }: Statement): Word[] {
  const tokens = tokenize(text, line);
  const word = (text: string): Word => ({ text: text, line });
  const block = opensBlock ? [word(":"), word("x")] : [];
  const afterKeyword = tokens.slice(is(tokens[0], "async") ? 2 : 1);

  if ((keyword === "case" && opensBlock) || (keyword === "type" && tokens[1]?.kind === "name")) return [];
  if (is(tokens[0], "@") || (opensBlock && (keyword === "with" || keyword === "match"))) {
    return [word("x["), ...toSupportedWords(afterKeyword, { as: "," }), word("]")];
  }
  if (keyword === "def" || keyword === "class") {
    const withoutTypeParameters = afterKeyword.filter((token, index) => index !== 1 || !is(token, "["));
    return [word(keyword), ...toSupportedWords(withoutTypeParameters), ...block];
  }
  if (keyword === "from" || keyword === "import") return [...tokens.flatMap(toWords), ...block];
  return [...toSupportedWords(tokens), ...block];
}

function toSupportedWords(tokens: Token[], replacements: Record<string, string> = {}): Word[] {
  return tokens.flatMap((token, index): Word[] => {
    const [previous, next] = [tokens[index - 1], tokens[index + 1]];
    const as = (text: string): Word[] => [{ text, line: token.line }];
    if (token.kind === "group") return bracket(token, toSupportedWords(token.items, replacements));
    if (is(token, "as")) return as(replacements.as ?? "as");
    if (is(token, ":=")) return as("==");
    if (is(token, ",") && is(next, ":") && tokens.some((other) => is(other, "lambda"))) return [];
    if (is(token, "from") && is(previous, "yield")) return [];
    if (is(token, "yield") || (is(token, "*") && !endsOperand(previous))) return !next || is(next, ",") ? as("x") : [];
    if (is(token, "/") && is(previous, ",")) return as("x");
    return toWords(token);
  });
}

function toWords(token: Token): Word[] {
  const { kind, text, items, line } = token;
  if (kind === "group") return bracket(token, items.flatMap(toWords));
  // The parser would take a stray character outside ASCII for a name.
  if (kind === "operator" || kind === "keyword") return [{ text: text < "\x7f" ? text : "?", line }];
  return [{ text: kind === "name" ? "x" : "0", line }];
}

function bracket({ text, line }: Token, inside: Word[]): Word[] {
  return [{ text, line }, ...inside, { text: CLOSING[text] ?? "", line: inside.at(-1)?.line ?? line }];
}
