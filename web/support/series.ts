import type { Sample } from "../api/types.ts";

export interface Point {
  time: number;
  value: number;
  /** No line leads to this point. */
  afterGap?: boolean;
}

export function seriesOf(samples: Sample[], key: "cpu_percent" | "memory_mb"): Point[] {
  return samples.map((sample) => ({ time: Date.parse(sample.at), value: sample[key], afterGap: sample.after_gap }));
}

/** Splits a series at the gaps that the service marked, so that no line is drawn for the time an environment was stopped. */
export function splitAtGaps(points: Point[]): Point[][] {
  const segments: Point[][] = [];
  for (const point of points) {
    if (point.afterGap || segments.length === 0) segments.push([]);
    segments.at(-1)?.push(point);
  }
  return segments;
}

/** Doubles `minimum` until the peak fits, which keeps an axis on round numbers. */
export function axisMax(peak: number, minimum: number): number {
  return minimum * 2 ** Math.max(0, Math.ceil(Math.log2(peak / minimum)));
}
