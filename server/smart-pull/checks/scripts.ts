import type { ModuleDiff } from "../diff/diff.ts";

/** Returns warnings, as Odoo starts and serves a script whatever it holds. */
export async function checkScript({ after, module, budgets }: ModuleDiff, name: string): Promise<string[]> {
  const file = await after.file(module, name);
  if (!file || !budgets.scripts.spend(file.bytes.length)) return [];
  const { parse } = await import("acorn");
  const errorAs = (sourceType: "module" | "script"): ScriptError | undefined => {
    try {
      parse(file.bytes.toString(), { ecmaVersion: "latest", sourceType, allowReturnOutsideFunction: true });
    } catch (error) {
      if (error instanceof SyntaxError) return error as ScriptError;
      if (!(error instanceof RangeError)) throw error;
    }
    return undefined;
  };
  const error = errorAs("module");
  // Only a module is in strict mode.
  if (!error || !errorAs("script")) return [];
  const cause = error.message.replace(/ \(\d+:\d+\)$/, "");
  return [`${file.path}:${error.loc.line}: ${cause}. Fix the syntax, or the browser runs no script of that bundle.`];
}

interface ScriptError extends SyntaxError {
  loc: { line: number };
}
