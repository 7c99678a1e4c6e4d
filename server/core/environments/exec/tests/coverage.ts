import { posix } from "node:path";
import { CHECKOUT, EXTRA_REPOS } from "../../../../drivers/odoo/paths.ts";
import { imageModule } from "../../../host/images/image-facts.ts";
import type { ResolvedRelease } from "../../../instances/release-resolver.ts";

interface Counts {
  statements: number;
  missed: number;
  percent: number;
}

export interface Coverage extends Counts {
  /** A path is relative to the repository, if the file is in it. `missed_lines` is text such as "4-6, 12". */
  files: (Counts & { path: string; missed_lines: string })[];
}

/** As coverage.py writes it. */
interface FileReport {
  executed_lines: number[];
  missing_lines: number[];
  summary: { num_statements: number };
}

/** The folders of these modules in the container. */
export function moduleFolders({ modules, image }: ResolvedRelease, names: string[]): string[] {
  return names.map((name) => {
    const module = modules.get(name);
    if (!module) return posix.join(imageModule(image, name)?.folder ?? "", name);
    const root = module.pathPrefix ? posix.join(EXTRA_REPOS, module.pathPrefix.slice(0, -1)) : CHECKOUT;
    return posix.join(root, module.realPath);
  });
}

export function parseCoverage(json: string): Coverage {
  const reports: Record<string, FileReport> = JSON.parse(json).files;
  const files = Object.entries(reports)
    .filter(([, { summary }]) => summary.num_statements > 0)
    .map(([path, report]) => ({
      path: posix.resolve("/", path).replace(`${CHECKOUT}/`, ""),
      ...counts(report.summary.num_statements, report.missing_lines.length),
      missed_lines: missedRanges(report),
    }));
  const sum = (key: "statements" | "missed"): number => files.reduce((total, file) => total + file[key], 0);
  return { ...counts(sum("statements"), sum("missed")), files };
}

/** It rounds down, so 100 means that nothing was missed. */
function counts(statements: number, missed: number): Counts {
  return { statements, missed, percent: statements ? Math.floor((100 * (statements - missed)) / statements) : 100 };
}

/** A range spans blank lines and comments. */
function missedRanges({ executed_lines: executed, missing_lines: missing }: FileReport): string {
  const ranges: [first: number, last: number][] = [];
  for (const line of missing) {
    const range = ranges.at(-1);
    if (range && !executed.some((each) => each > range[1] && each < line)) range[1] = line;
    else ranges.push([line, line]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(", ");
}
