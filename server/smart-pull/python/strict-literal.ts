import { lineAt, SourceError } from "./source.ts";
import { readString } from "./strings.ts";

const BAD_ESCAPE = /^\\(?:x(?![\da-fA-F]{2})|u(?![\da-fA-F]{4})|U(?![\da-fA-F]{8})|N(?!\{[^}]+\}))/;

/** Throws on what `ast.literal_eval` refuses and tokens no longer show, such as a string's prefix and escapes. */
export function checkLiteralSource(source: string): void {
  const lexeme = /#.*|(?<![\w.])0\d*[1-9]\d*(?![\w.])|(?:\b[a-zA-Z]{1,2})?["']|;|\n[ \t]+$/g;
  for (let match = lexeme.exec(source); match; match = lexeme.exec(source)) {
    const { 0: text, index } = match;
    const fail = (cause: string, nextStep: string): never => {
      throw new SourceError(lineAt(source, index + text.length), cause, nextStep);
    };
    if (text.startsWith("#")) continue;
    if (text === ";") fail("`;` cannot follow a value", "Remove it.");
    if (text.startsWith("\n"))
      fail("the last line holds only white space, which Python takes for an indent", "Remove it.");
    if (text.startsWith("0")) fail(`the number ${text} starts with a zero`, "Remove the zero, or put it in quotes.");

    const prefix = text.slice(0, -1).toLowerCase();
    const literal = readString(source, lexeme.lastIndex - 1);
    if (!literal) return;
    const body = source.slice(lexeme.lastIndex, literal.end);
    lexeme.lastIndex = literal.end;
    if (/[ft]/.test(prefix)) fail("an f-string is not a plain value", "Remove its prefix.");
    if (prefix.includes("b") && /[^\p{ASCII}]/u.test(body)) fail("bytes can hold only ASCII", "Remove the `b` prefix.");
    if (/[rb]/.test(prefix)) continue;
    const wrong = [...body.matchAll(/\\./gs)].find((each) => BAD_ESCAPE.test(body.slice(each.index)));
    if (wrong) fail(`this string holds the broken escape \`${wrong[0]}\``, "Double the backslash.");
  }
}
