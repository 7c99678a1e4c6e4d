import type { Span, Violation } from "./history.ts";
import { clock, type Journal } from "./journal.ts";
import type { Loss } from "./judge.ts";

const SAME_CAUSE_WITHIN_MS = 3000;
const AROUND_MS = 10_000;
const NAMED = 8;
const LOG_LINES = 40;

/** One violation for each run of losses that are close in time. */
export function reportLosses(journal: Journal, env_name: string, losses: Loss[]) {
  const runs: Loss[][] = [];
  for (const loss of losses.toSorted((a, b) => a.write.end - b.write.end)) {
    const last = runs.at(-1)?.at(-1);
    if (last?.reason === loss.reason && loss.write.end - last.write.end < SAME_CAUSE_WITHIN_MS) runs.at(-1)?.push(loss);
    else runs.push([loss]);
  }
  for (const run of runs) {
    const span = { start: run[0].write.start, end: run[run.length - 1].write.end };
    const ways = [...new Set(run.map(({ write }) => write.way))];
    const named = run
      .slice(0, NAMED)
      .map(({ write, part }) => `${part === "rows" ? "row" : "file"} ${write.name} at ${clock(write.end)}`);
    const text = `${env_name} lost ${run.length} through ${ways.join(", ")} (${run[0].reason}): ${named.join(", ")}`;
    journal.violation("lost write", text, span);
  }
}

const times = ({ start, end }: Span) => `${clock(start)}-${clock(end)}`;

function surroundings({ events }: Journal, violation: Violation): string[] {
  const near = events.filter(
    ({ start, end }) => end > violation.start - AROUND_MS && start < violation.end + AROUND_MS,
  );
  return near.toSorted((a, b) => a.start - b.start).map((event) => `    ${times(event)} ${event.text}`);
}

/** Each violation with what happened around it, and the end of the service's log. */
export function describeViolations(journal: Journal, serviceLog: string): string {
  return [
    ...journal.violations.flatMap((violation) => [
      `${times(violation)} ${violation.kind}: ${violation.text}`,
      ...surroundings(journal, violation),
    ]),
    "The service's log ends with:",
    ...serviceLog
      .split("\n")
      .slice(-LOG_LINES)
      .map((line) => line.slice(0, 1500)),
  ].join("\n");
}
