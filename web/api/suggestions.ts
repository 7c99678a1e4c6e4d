import { useTool } from "./queries.ts";

/** Returns the values that templates and environments already use, to suggest in a form. */
export function useSuggestions(key: "repo_url" | "odoo_image"): string[] {
  const templates = useTool("list_templates", {}).data?.templates ?? [];
  const environments = useTool("list_environments", {}).data?.environments ?? [];
  return [...new Set([...templates, ...environments].flatMap((each) => each[key] ?? []))];
}
