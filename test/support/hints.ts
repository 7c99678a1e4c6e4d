import { commandLine, shellWord } from "../../server/support/command-line.ts";
import { productSources } from "./product-sources.ts";

/** In backticks, after "run:", or as text to copy in the dashboard. */
const WRITTEN_OUT =
  /(?:`|run: |text="|<code>)((?:[A-Z_]+=\S+ )?branchyard [a-z-](?:<\w+>|[^`"<\n])*?)(?=\\?`|"|<\/|$)/gm;
const BUILT = /commandLine\(\s*"([^"]+)",\s*\[([^\]]*)\](?:,\s*(?:"([^"]*)"|`([^`]*)`))?,?\s*\)/g;
/** What stands for a value that is not an environment's name. */
const SAMPLES: [RegExp, string][] = [
  [/\bmode\b/, "sealed"],
  [/modules/, "library"],
  [/^(host|example)$/, "example.com:443"],
  [/url/, "https://127.0.0.1:1/a.git"],
];

const sample = (expression: string, name: string) =>
  /^"(.*)"$/.exec(expression)?.[1] ?? SAMPLES.find(([pattern]) => pattern.test(expression))?.[1] ?? name;

export const sources = productSources().map(({ path, text }) => ({
  path,
  text: text.replace(/^\s*(\/\/|\/?\*|#).*/gm, ""),
}));
const writtenOut = sources.flatMap(({ path, text }) =>
  [...text.matchAll(WRITTEN_OUT)].map(([, hint]) => ({ path, hint })),
);
const built = sources.flatMap(({ path, text }) =>
  [...text.matchAll(BUILT)].map(([, command, values, plain, template]) => ({
    path,
    command,
    values,
    flags: plain ?? template,
  })),
);

/** Every command that the product's messages spell out in full, with this name where one has a name in it. */
export const writtenHints = (name: string) =>
  writtenOut.map(({ path, hint }) => ({ path, line: hint.replace(/\$\{shellWord\(\w+\)\}/g, shellWord(name)) }));

/** Every command that the product builds from values, with the values that it was given here. */
export const builtHints = (name: string) =>
  built.map(({ path, command, values, flags = "" }) => {
    const expressions = command === "install" ? "modules" : values;
    const given = expressions.split(",").flatMap((each) => (each.trim() ? sample(each.trim(), name) : []));
    const filled = flags.replace(/\$\{(.*)\}/, (_, expression) => sample(expression, name));
    // The firewall appends the host.
    const host = command === "call allow_host" && given.length === 1 ? " example.com:443" : "";
    return { path, given, line: commandLine(command, given, filled) + host };
  });
