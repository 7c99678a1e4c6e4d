export type EventType =
  "environment" | "template" | "use" | "job" | "job_log" | "alert" | "usage" | "approval" | "access" | "automation";

export interface ServiceEvent {
  type: EventType;
  data: object;
}

/** Tells whoever listens what changed in one team. */
export class Events {
  private readonly listeners = new Set<(event: ServiceEvent) => void>();

  publish(type: EventType, data: object): void {
    for (const listener of this.listeners) listener({ type, data });
  }

  /** Returns the way to stop listening. */
  subscribe(listener: (event: ServiceEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}
