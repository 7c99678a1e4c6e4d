import { useTool } from "./queries.ts";

/** What is in use already, to suggest it again. */
export function useSuggestions(key: "repo_url" | "odoo_image"): string[] {
  const templates = useTool("list_templates", {}).data?.templates ?? [];
  const environments = useTool("list_environments", {}).data?.environments ?? [];
  return [...new Set([...templates, ...environments].flatMap((each) => each[key] ?? []))];
}
