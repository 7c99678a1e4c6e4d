import type { BehindView, EnvironmentView } from "../../api/types.ts";
import { matches } from "../../support/search.ts";
import type { Option } from "../../ui/fields.tsx";

export const GROUPS: Option[] = [
  ["all", "All"],
  ["running", "Running"],
  ["stopped", "Stopped"],
  ["failed", "Failed"],
  ["behind", "Behind"],
];

export function isInGroup(
  { env_name, status }: EnvironmentView,
  group: string,
  behind?: ReadonlyMap<string, BehindView>,
): boolean {
  if (group === "behind") return behind?.has(env_name) ?? false;
  // An updating environment counts as running, so that its card stays in the list during a pull.
  if (group === "running") return status !== "stopped" && status !== "failed";
  return group === "all" || status === group;
}

export function matchesSearch(environment: EnvironmentView, search: string): boolean {
  const { env_name, git_branch, commit, commit_subject, template_name, sanitization } = environment;
  const flags = [
    environment.protected ? "protected" : null,
    sanitization === "skipped" ? "unsanitized" : null,
    environment.network === "sealed" ? "sealed" : null,
  ];
  // A ticket number often occurs inside a commit id by chance, so only the start of an id matches.
  const words = search.split(/\s+/).filter((word) => word.length < 4 || !commit?.startsWith(word.toLowerCase()));
  return matches(words.join(" "), env_name, git_branch, commit_subject, template_name, ...flags);
}
