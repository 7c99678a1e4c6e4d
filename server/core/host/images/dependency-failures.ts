import { type BranchyardError, DependencyError } from "../../../support/errors.ts";
import { redact } from "../../../support/redact.ts";
import { lastLines } from "../../../support/text.ts";
import { type Dependencies, IN_IMAGE } from "./dependencies.ts";

/** As install_dependencies.py reports it. */
export interface InstallFailure {
  file: string;
  item?: string;
  output: string;
}

const DEBUGGER = "debugger";
const NAMES_A_PACKAGE =
  /(?:requirement:?|found for|wheels? for|Failed to build|Cannot install|Cannot uninstall) '?([\w.-]+)/;

export function explainFailedBuild({ lines }: Dependencies, output: string): BranchyardError {
  const failure = parseFailure(output);
  const errors = errorsIn(failure.output);
  if (failure.file === DEBUGGER) {
    return new DependencyError(
      `The debugger needs debugpy, which neither apt nor pip could install in this image:\n${errors}\n` +
        "Add a wheel of debugpy to requirements.txt, or use an image that has it.",
    );
  }
  // pip's last lines about a package that fails to build do not name it.
  const collected = [...failure.output.matchAll(/^Collecting ([\w.-]+)/gm)].at(-1)?.[1];
  const named = NAMES_A_PACKAGE.exec(errors)?.[1] ?? collected;
  const line = lines.find(({ file, text }) => file === failure.file && named && normal(text) === normal(named));
  const which = named && !errors.includes(named) ? ` pip stopped at ${named}.` : "";
  const message = `${line?.place ?? failure.file} could not be installed:${which}\n${errors}\nCorrect that file and try again.`;
  return new DependencyError(message);
}

/** One note for each file. */
export function describeSkipped(skipped: InstallFailure[]): string[] {
  return [...new Set(skipped.map(({ file }) => file))].map((file) => {
    const own = skipped.filter((each) => each.file === file);
    const cause = lastLines(errorsIn(own[0]?.output ?? ""), 1);
    const items = redact(own.map(({ item }) => item).join(", "));
    return `${file}: ${items} could not be installed, so Odoo runs without. \`branchyard rebuild\` in your checkout tries again. ${cause}`;
  });
}

function parseFailure(output: string): InstallFailure {
  try {
    return JSON.parse(lastLines(output, 1));
  } catch {
    return { file: "The dependencies", output };
  }
}

function errorsIn(output: string): string {
  const errors = output
    .match(/^\s*(ERROR|E|error):.*$/gm)
    ?.slice(-5)
    .map((line) => line.trim());
  return redact((errors?.join("\n") ?? lastLines(output, 10)).replace(new RegExp(`${IN_IMAGE}/\\d+/`, "g"), ""));
}

/** A requirement's package, as pip compares names. */
function normal(requirement: string): string {
  return (/^[\w.-]+/.exec(requirement)?.[0] ?? "").toLowerCase().replace(/[-_.]+/g, "-");
}
