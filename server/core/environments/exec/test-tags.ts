import { UsageError } from "../../../support/errors.ts";

/** Odoo also tests every module that an install or upgrade pulls in, so each tag is tied to the wanted ones. */
export function selectTests(modules: string[], tags = ""): string {
  const specs = tags
    .split(",")
    .map((spec) => spec.trim())
    .filter(Boolean);
  const wrong = specs.find((spec) => !/^[+-]?(\*|\w*)(\/[\w/.]*)?(:\w*)?(\.\w*)?(\[.*\])?$/.test(spec));
  if (wrong) throw new UsageError(`"${wrong}" is not a test tag. Write [-][tag][/module][:class][.method].`);
  const included = specs.some((spec) => !spec.startsWith("-")) ? specs : ["", ...specs];
  const tie = (spec: string): string[] => modules.map((module) => spec.replace(/^\+?(\*|\w*)/, `$1/${module}`));
  return included.flatMap((spec) => (spec.startsWith("-") || /^[^[]*\//.test(spec) ? [spec] : tie(spec))).join(",");
}
