import { posix } from "node:path";
import { withDependents } from "../../diff/dependencies.ts";
import type { Diff, ModuleDiff } from "../../diff/diff.ts";
import type { Finding, RuleResult } from "../../plan.ts";
import { recordsMentioning } from "../../records/read-records.ts";
import type { DataRecord } from "../../records/record.ts";
import { notApplied } from "./changed-records.ts";

const EMBEDDING_ATTRIBUTES = ["file=", "file =", "web_icon"];
/** Other modules do not embed these files, so most diffs need no search of the dependent modules. */
const NEVER_SHARED = /\.(js|ts|s?css|less|xml|md|rst)$|^tests?\//i;

/** A file needs an upgrade if a record stores its content, through `file=` or a menu's `web_icon`. */
export async function classifyEmbeddedFiles({ before, after }: Diff, modules: ModuleDiff[]): Promise<Finding[]> {
  const paths = new Map(
    modules.flatMap(({ module, changes }) => changes.map(({ name, path }) => [`${module}/${name}`, path])),
  );
  const edited = modules.flatMap(({ module, changes }) => (changes.length > 0 ? module : []));
  const sharing = modules.flatMap(({ module, changes }) =>
    changes.some(({ name }) => !NEVER_SHARED.test(name)) ? module : [],
  );
  const readers = new Set([...edited, ...(await withDependents(after, sharing))]);
  const existing = [...readers].filter((module) => before.modules.has(module));
  const records = await Promise.all(existing.map((module) => recordsMentioning(after, module, EMBEDDING_ATTRIBUTES)));
  return records.flat().flatMap((record) =>
    record.embeddedFiles.flatMap((file) => {
      const path = paths.get(file);
      return path ? { path, module: record.module, ...classifyEmbeddedFile(record, posix.basename(file)) } : [];
    }),
  );
}

function classifyEmbeddedFile({ label, noupdate }: DataRecord, name: string): RuleResult {
  return noupdate
    ? notApplied(`the file ${name} of ${label} changed`, "the record is `noupdate`, so no upgrade rewrites it")
    : { action: "upgrade", reason: `stored in ${label}` };
}
