import { posix } from "node:path";
import { withDependents } from "../../diff/dependencies.ts";
import type { Diff, ModuleDiff } from "../../diff/diff.ts";
import type { Finding, RuleResult } from "../../plan.ts";
import { recordsMentioning } from "../../records/read-records.ts";
import type { DataRecord } from "../../records/record.ts";
import { notApplied } from "./changed-records.ts";

/** Other modules do not store these in their records, which spares searching them on most diffs. */
const NEVER_SHARED = /\.(js|ts|s?css|less|xml|md|rst)$|^tests?\//i;

/** Files whose content a record stores, through `file=` or a menu's `web_icon`. */
export async function classifyEmbeddedFiles({ before, after }: Diff, modules: ModuleDiff[]): Promise<Finding[]> {
  const paths = new Map(
    modules.flatMap(({ module, changes }) => changes.map(({ name, path }) => [`${module}/${name}`, path])),
  );
  const sharing = modules.filter(({ changes }) => changes.some(({ name }) => !NEVER_SHARED.test(name)));
  const readers = new Set([
    ...modules.filter(({ changes }) => changes.length > 0).map(({ module }) => module),
    ...(await withDependents(
      after,
      sharing.map(({ module }) => module),
    )),
  ]);
  const findings = await Promise.all(
    [...readers]
      .filter((module) => before.modules.has(module))
      .map(async (module) =>
        (await recordsMentioning(after, module, ["file=", "file =", "web_icon"])).flatMap((record) =>
          record.embeddedFiles.flatMap((loaded): Finding[] => {
            const path = paths.get(loaded);
            return path ? [{ path, module, ...classifyEmbeddedFile(record, posix.basename(loaded)) }] : [];
          }),
        ),
      ),
  );
  return findings.flat();
}

function classifyEmbeddedFile({ label, noupdate }: DataRecord, name: string): RuleResult {
  return noupdate
    ? notApplied(`the file ${name} of ${label} changed`, "the record is `noupdate`, so no upgrade rewrites it")
    : { action: "upgrade", reason: `stored in ${label}` };
}
