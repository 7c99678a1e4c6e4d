import { FRAME, findException } from "../../../drivers/odoo/failure.ts";
import { parseLog } from "../../../drivers/odoo/log.ts";
import { digest } from "../../../support/ids.ts";

export interface TracebackGroup {
  fingerprint: string;
  count: number;
  first_seen: string;
  last_seen: string;
  /** These three are of the latest occurrence. */
  location: string;
  message: string;
  text: string;
}

/** Latest first. One fault keeps its fingerprint when line numbers or the values in its message change. */
export function groupTracebacks(log: string): TracebackGroup[] {
  const groups = new Map<string, TracebackGroup>();
  for (const { time, message, text } of parseLog(log)) {
    const exception = findException(message);
    if (!exception) continue;
    const frames = message
      .split("\n")
      .filter((line) => FRAME.test(line))
      .map((line) => line.replace(/, line \d+/, ""));
    const fingerprint = digest([exception.message.split(/[:\n]/, 1), ...frames].join(), 12);
    const seen = time && `${time.replace(" ", "T")}Z`;
    const earlier = groups.get(fingerprint);
    groups.delete(fingerprint);
    groups.set(fingerprint, {
      fingerprint,
      count: (earlier?.count ?? 0) + 1,
      first_seen: earlier?.first_seen ?? seen,
      last_seen: seen,
      ...exception,
      text,
    });
  }
  return [...groups.values()].reverse();
}
