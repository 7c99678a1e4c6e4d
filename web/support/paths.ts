/** A page links back to its parent list with this. */
export interface ParentLink {
  label: string;
  href: string;
}

export const ENVIRONMENTS: ParentLink = { label: "Environments", href: "/" };
export const TEMPLATES: ParentLink = { label: "Templates", href: "/templates" };
export const RULES: ParentLink = { label: "Rules", href: "/rules" };
export const WEBHOOKS: ParentLink = { label: "Webhooks", href: "/webhooks" };

export function environmentPath(name: string, ...rest: (string | number)[]): string {
  return ["/environments", encodeURIComponent(name), ...rest].join("/");
}

export function testModulePath(name: string, module: string): string {
  return `${environmentPath(name, "tests")}?${new URLSearchParams({ modules: module })}`;
}

export function jobPath(id: string): string {
  return `/activity/${id}`;
}

export function newEnvironmentPath(template: string): string {
  return `/new?${new URLSearchParams({ template })}`;
}

export function rulePath(name: string, view: "history" | "edit"): string {
  return `/rules/${encodeURIComponent(name)}/${view}`;
}

export function webhookPath(name: string, view: "deliveries" | "edit"): string {
  return `/webhooks/${encodeURIComponent(name)}/${view}`;
}
