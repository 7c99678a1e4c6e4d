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
