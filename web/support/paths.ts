export function environmentPath(name: string, ...rest: (string | number)[]): string {
  return ["/environments", encodeURIComponent(name), ...rest].join("/");
}

export function jobPath(id: string): string {
  return `/activity/${id}`;
}

export function createPath(template: string): string {
  return `/new?${new URLSearchParams({ template })}`;
}
