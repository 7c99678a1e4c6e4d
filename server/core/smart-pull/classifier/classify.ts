import type { Tree } from "../../../drivers/git/tree.ts";
import { resolvePath } from "../../repository/files.ts";
import { findModules } from "../../repository/modules.ts";
import type { Finding } from "../plan.ts";

/** What each changed file needs before a running Odoo serves it. */
export async function classify(before: Tree, after: Tree): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { name, realPath, manifestPath: path } of await findModules(after)) {
    const [old, current] = await Promise.all([resolvePath(before, realPath), resolvePath(after, realPath)]);
    if (!old) findings.push({ path, module: name, action: "install", reason: "new module" });
    else if (old.id !== current?.id) findings.push({ path, module: name, action: "upgrade", reason: "module changed" });
  }
  return findings;
}
