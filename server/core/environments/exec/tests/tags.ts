import { UsageError } from "../../../../support/errors.ts";

const SPEC = /^[+-]?(\*|\w*)(\/[\w/.]*)?(:\w*)?(\.\w*)?(\[.*\])?$/;
/** A class, perhaps after a module and before a method, but with no colon in front of it. */
const BARE_CLASS = /^([+-]?)(?:\/?(\w+)[./](?:tests\.\w+\.)?)?([A-Z]\w*)(\.\w+)?$/;

/** Odoo also tests every module that an install or upgrade pulls in, so each tag is tied to the wanted ones. */
export function selectTests(modules: string[], tags = ""): string {
  const specs = splitTags(tags).flatMap(readings);
  const wrong = specs.find((spec) => !SPEC.test(spec));
  if (wrong) throw new UsageError(`"${wrong}" is not a test tag. Write [-][tag][/module][:class][.method].`);
  const included = specs.some((spec) => !spec.startsWith("-")) ? specs : ["", ...specs];
  const tie = (spec: string): string[] => modules.map((module) => spec.replace(/^\+?(\*|\w*)/, `$1/${module}`));
  return included.flatMap((spec) => (spec.startsWith("-") || /^[^[]*\//.test(spec) ? [spec] : tie(spec))).join(",");
}

/** Maps each tag that asks for tests to what it selects alone, so that a run can name those that matched none. */
export function selectionsByTag(modules: string[], tags = ""): Record<string, string> {
  const wanted = splitTags(tags).filter((spec) => !spec.startsWith("-"));
  return Object.fromEntries(wanted.map((spec) => [spec, selectTests(modules, spec)]));
}

function splitTags(tags: string): string[] {
  return tags.split(/,(?![^[]*\])/).flatMap((spec) => spec.trim() || []);
}

/** Odoo reads a class or a method with no mark in front as a tag. It may be one, so that reading stays too. */
function readings(spec: string): string[] {
  const [, sign, module, testClass, method = ""] = BARE_CLASS.exec(spec) ?? [];
  if (testClass && module) return [`${sign}/${module}:${testClass}${method}`];
  if (testClass) return [spec, `${sign}:${testClass}${method}`];
  return /^[+-]?test\w+$/.test(spec) ? [spec, spec.replace("test", ".test")] : [spec];
}
