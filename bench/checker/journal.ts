import type { Event, Span, Violation } from "./history.ts";

export const clock = (time: number) => new Date(time).toISOString().slice(11, 23);
export const say = (text: string) => console.error(`${clock(Date.now())} ${text}`);

/** What one seed's run did and found. */
export class Journal {
  readonly events: Event[] = [];
  readonly violations: Violation[] = [];
  readonly counts: Record<string, Record<string, number>> = {};

  note(text: string, start = Date.now()) {
    const end = Date.now();
    this.events.push({ text, start, end });
    say(`${text} (${((end - start) / 1000).toFixed(1)} s)`);
  }

  count(group: string, name: string, amount = 1) {
    this.counts[group] ??= {};
    this.counts[group][name] = (this.counts[group][name] ?? 0) + amount;
  }

  /** A state that lasts is seen many times, and recorded once. */
  violation(kind: Violation["kind"], text: string, { start, end }: Span = { start: Date.now(), end: Date.now() }) {
    if (this.violations.some((known) => known.text === text)) return;
    this.violations.push({ kind, text, start, end });
    say(`VIOLATION, ${kind}: ${text}`);
  }
}
