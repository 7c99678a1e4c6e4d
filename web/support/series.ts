const MAX_GAP_MS = 60_000;

export interface Point {
  time: number;
  value: number;
}

/** Splits a series at gaps in the samples, so that no line is drawn for the time an environment was stopped. */
export function splitAtGaps(points: Point[]): Point[][] {
  const segments: Point[][] = [];
  let previous = Number.NEGATIVE_INFINITY;
  for (const point of points) {
    if (point.time - previous > MAX_GAP_MS) segments.push([]);
    segments.at(-1)?.push(point);
    previous = point.time;
  }
  return segments;
}

/** Doubles `minimum` until the peak fits, which keeps an axis on round numbers. */
export function axisMax(peak: number, minimum: number): number {
  return minimum * 2 ** Math.max(0, Math.ceil(Math.log2(peak / minimum)));
}
