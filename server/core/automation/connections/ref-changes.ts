import type { TriggerEvent } from "../rules/rule.ts";
import type { Connection } from "./connections.ts";

/** What Git lists: each ref's commit, by its full name. */
export type Refs = Map<string, string>;

export const isBranchOrTag = (ref: string): boolean => /^refs\/(heads|tags)\//.test(ref);

export function branchOf(ref: string): string | undefined {
  return ref.startsWith("refs/heads/") ? ref.slice("refs/heads/".length) : undefined;
}

/** The pushes and tags since the last look. The first look finds none. */
export function refEvents(
  { id, repoUrl, seen }: Pick<Connection, "id" | "repoUrl" | "seen">,
  refs: Map<string, string>,
  pushers: Map<string, string | null>,
): TriggerEvent[] {
  if (!seen) return [];
  const moved = [...refs].filter(([ref, commit]) => isBranchOrTag(ref) && seen.refs[ref] !== commit);
  return moved.map(([ref, commit]): TriggerEvent => {
    const common = { key: `${id} ${seen.revision} ${ref} ${commit}`, repoUrl, commit, actor: pushers.get(ref) };
    const branch = branchOf(ref);
    if (branch === undefined) return { ...common, trigger: "tag_push", tag: ref.slice("refs/tags/".length) };
    // A new branch is compared with the default one.
    return { ...common, trigger: "push", branch, before: seen.refs[ref] ?? refs.get("HEAD") };
  });
}
