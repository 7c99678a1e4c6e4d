/** A list that a page leads back to. */
export interface Parent {
  label: string;
  href: string;
}

export const ENVIRONMENTS: Parent = { label: "Environments", href: "/" };
export const TEMPLATES: Parent = { label: "Templates", href: "/templates" };
export const RULES: Parent = { label: "Rules", href: "/rules" };
export const WEBHOOKS: Parent = { label: "Webhooks", href: "/webhooks" };

export function environmentPath(name: string, ...rest: (string | number)[]): string {
  return ["/environments", encodeURIComponent(name), ...rest].join("/");
}

export function jobPath(id: string): string {
  return `/activity/${id}`;
}

export function createPath(template: string): string {
  return `/new?${new URLSearchParams({ template })}`;
}

export function rulePath(name: string, view: "history" | "edit"): string {
  return `/rules/${encodeURIComponent(name)}/${view}`;
}

export function webhookPath(name: string, view: "deliveries" | "edit"): string {
  return `/webhooks/${encodeURIComponent(name)}/${view}`;
}
