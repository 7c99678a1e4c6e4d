/** "degraded" serves, but not all of its installed modules or stored fields. */
export const STATUSES = ["creating", "running", "updating", "stopped", "failed", "degraded"] as const;
export type Status = (typeof STATUSES)[number];

export function isServingStatus(status: string | undefined): boolean {
  return status === "running" || status === "degraded";
}
