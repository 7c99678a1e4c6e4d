/** Describes the limits of a person or a session. It is empty if there are none. */
export function limitsText({ read_only, environments }: { read_only: boolean; environments: string[] }): string {
  const limits = [read_only && "Read-only", environments.length > 0 && `Environments: ${environments.join(", ")}`];
  return limits.filter(Boolean).join(" · ");
}
