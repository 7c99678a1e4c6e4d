import { digest } from "../../../support/ids.ts";
import type { Instance } from "../instance.ts";
import { setParameters } from "./parameters.ts";
import type { Script } from "./scripts.ts";

// The list is kept with the data, so that it stays true in snapshots and backups.
const PARAMETER = "branchyard.sanitize_scripts";
const ALWAYS = "always:";

/** A script keeps this when it is moved or renamed. */
export function scriptId({ text, always }: Script): string {
  return (always ? ALWAYS : "") + digest(text.trim(), 12);
}

/** The ids of the scripts that have run on this data. Undefined if an earlier release sanitized it. */
export async function readHistory(instance: Instance): Promise<string[] | undefined> {
  const [row] = await instance.query<{ value: string }>("SELECT value FROM ir_config_parameter WHERE key = $1", [
    PARAMETER,
  ]);
  return row?.value.split(" ").slice(1);
}

export function writeHistory(instance: Instance, ids: string[]): Promise<void> {
  // Odoo requires a value, even if no script has run.
  return setParameters(instance, { [PARAMETER]: ["ran", ...ids].join(" ") });
}

/** Replaces the earlier versions of the scripts that run after each upgrade. */
export async function updateHistory(instance: Instance, repeated: Script[]): Promise<void> {
  const once = (await readHistory(instance))?.filter((id) => !id.startsWith(ALWAYS));
  if (once) await writeHistory(instance, [...once, ...repeated.map(scriptId)]);
}
