import fc from "fast-check";
import { expect, test } from "vitest";
import { BASE_FILES } from "../../support/smart-pull-cases.ts";
import {
  BOOK,
  CONSTANTS,
  DATA,
  findingsFor,
  MANIFEST,
  outcomeOf,
  REPORT,
  SHELF,
  TEMPLATES,
  VIEWS,
  write,
} from "./scenario.ts";

const RUNS = { seed: 19, numRuns: 60 };

/** A pattern, and another way to write what it matches. */
type Rewrite = [RegExp, string];

const PYTHON_REWRITES: Rewrite[] = [
  [/(?<= = )(fields\.\w+\([^()\n]*\))$/gm, "(\n$1\n)"],
  [/"(\w+) (\w+)"/g, '"$1" " $2"'],
  [/(?<!f)"([\w.]+)"/g, "'$1'"],
  [/(?<=\w)\((?=['"]\w)/g, "(  # note (\n        "],
  [/(?<=True|False)\)/g, ",)"],
  [/,(?=\n\s*[\])])/g, ""],
  [/(?<=^ *\w+) = /gm, " =\\\n  "],
  [/\n(?=\n)/g, "\n\n# it's a comment\n"],
  [/(?<=def \w+\(self\):\n)/g, '        """Says what it does."""\n'],
];
const XML_REWRITES: Rewrite[] = [
  [/>\s*\n\s*</g, ">\n\t<!-- note -->\n<"],
  [/<(\w+) (\w+="[^"]*") (\w+="[^"]*")/g, "<$1\n  $3 $2"],
  [/="([^"']*)"/g, " = '$1'"],
  [/<field (name="\w+")\/>/g, "<field $1></field>"],
  [/>([A-Z]\w+)</g, "><![CDATA[$1]]><"],
];

/** Applies each rewrite to a random choice of the places where it fits. */
function reformatted(path: string, rewrites: Rewrite[]): fc.Arbitrary<string> {
  return fc.tuple(fc.infiniteStream(fc.boolean()), fc.constantFrom("\n", "\r\n")).map(([choices, newline]) => {
    let text = String(BASE_FILES[path]);
    for (const [pattern, replacement] of rewrites) {
      text = text.replace(pattern, (match, ...groups: string[]) =>
        choices.next().value ? replacement.replace(/\$(\d)/g, (_, index) => groups[index - 1] ?? "") : match,
      );
    }
    return text.replaceAll("\n", newline);
  });
}

test.each([
  ["Python", [BOOK, CONSTANTS, SHELF, REPORT, MANIFEST], PYTHON_REWRITES],
  ["XML", [DATA, VIEWS, TEMPLATES], XML_REWRITES],
])("reformatting %s never upgrades", async (_, paths, rewrites) => {
  const edits = fc.tuple(...paths.map((path) => reformatted(path, rewrites).map((text) => write(path, text))));
  await fc.assert(
    fc.asyncProperty(edits, async (chosen) => {
      expect(outcomeOf(await findingsFor(chosen))).toMatch(/^(none|refresh|restart)$/);
    }),
    RUNS,
  );
});

test("adding a field always upgrades", async () => {
  const declaration = fc
    .tuple(
      fc.stringMatching(/^x_[a-z0-9_]{1,12}$/),
      fc.constantFrom(" = ", "=", ": str = ", " = \\\n        "),
      fc.constantFrom("Char", "Integer", "Date", "Many2one", "Selection", "Json"),
      fc.constantFrom("", '"a"', "default=lambda self, a=1: a", "\n  store=False,  # )\n", "**OPTIONS"),
    )
    .map(([name, equals, type, options]) => `${name}${equals}fields.${type}(${options})`);
  await fc.assert(
    fc.asyncProperty(reformatted(BOOK, PYTHON_REWRITES), declaration, fc.nat(), async (text, field, choice) => {
      const places = [...text.matchAll(/^ {4}(?=\w+ =|@)/gm)];
      const at = places[choice % places.length]?.index;
      const findings = await findingsFor([write(BOOK, `${text.slice(0, at)}    ${field}\n${text.slice(at)}`)]);
      expect(findings).toMatchObject([{ action: "upgrade", reason: expect.stringMatching(/^field `x_\w+` added/) }]);
    }),
    RUNS,
  );
});

test("a half-typed file is classified or reported, and never crashes", async () => {
  const paths = fc.constantFrom(BOOK, REPORT, MANIFEST, VIEWS, "library/i18n/fr.po", "library/data/library.shelf.csv");
  await fc.assert(
    fc.asyncProperty(paths, fc.nat(2000), fc.nat(30), async (path, start, length) => {
      const text = String(BASE_FILES[path]);
      const at = start % text.length;
      await findingsFor([write(path, text.slice(0, at) + text.slice(at + length))]).catch((error: unknown) =>
        expect(error).toMatchObject({
          code: "InvalidFileError",
          message: expect.stringMatching(/^library\/\S+:\d+: /),
        }),
      );
    }),
    { ...RUNS, numRuns: 200 },
  );
});
