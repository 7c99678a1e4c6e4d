const LONGEST_GAP_MS = 60_000;

export interface Point {
  time: number;
  value: number;
}

/** Splits a series where nothing was measured, so that no line is drawn across the time it was stopped. */
export function unbrokenRuns(points: Point[]): Point[][] {
  const runs: Point[][] = [];
  let previous = Number.NEGATIVE_INFINITY;
  for (const point of points) {
    if (point.time - previous > LONGEST_GAP_MS) runs.push([]);
    runs.at(-1)?.push(point);
    previous = point.time;
  }
  return runs;
}

/** Doubles `least` until the peak fits, which keeps an axis on round numbers. */
export function ceiling(peak: number, least: number): number {
  return least * 2 ** Math.max(0, Math.ceil(Math.log2(peak / least)));
}
