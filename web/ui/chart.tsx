import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ceiling, type Point, unbrokenRuns } from "../support/series.ts";

const SHORTEST_SPAN_MS = 60_000;

interface Props {
  title: string;
  points: Point[];
  /** The axis reaches at least this far, so that an idle line looks idle. */
  leastTop: number;
  format: (value: number) => string;
}

const clock = (time: number): string => new Date(time).toLocaleTimeString([], { hour12: false });

export function Chart({ title, points, leastTop, format }: Props): VNode {
  const [pointed, setPointed] = useState<Point>();
  const newest = points.at(-1);
  const end = newest?.time ?? Date.now();
  const start = Math.min(points[0]?.time ?? end, end - SHORTEST_SPAN_MS);
  const peak = Math.max(0, ...points.map(({ value }) => value));
  const top = ceiling(peak, leastTop);
  const x = (time: number): number => ((time - start) / (end - start)) * 100;
  const line = (run: Point[]): string =>
    run.map(({ time, value }) => `${x(time)},${100 - (value / top) * 100}`).join(" ");
  const pointAt = ({ clientX, currentTarget }: PointerEvent): void => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    const time = start + ((clientX - left) / width) * (end - start);
    setPointed(points.find((point) => point.time >= time) ?? newest);
  };
  const read = pointed ?? newest;

  return (
    <figure class="chart">
      <figcaption>
        <span class="muted">{title}</span>
        <strong>{read ? format(read.value) : "–"}</strong>
        <span class="muted">{pointed ? `at ${clock(pointed.time)}` : read && `peak ${format(peak)}`}</span>
      </figcaption>
      <div class="y-axis" aria-hidden="true">
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{format(value)}</span>
        ))}
      </div>
      <svg
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title} from ${clock(start)} to ${clock(end)}`}
        onPointerMove={pointAt}
        onPointerLeave={() => setPointed(undefined)}
      >
        <path class="rule" d="M0 0H100M0 50H100M0 100H100" />
        {unbrokenRuns(points).map((run) => (
          <g key={run[0]?.time}>
            <polygon points={`${x(run[0]?.time ?? end)},100 ${line(run)} ${x(run.at(-1)?.time ?? end)},100`} />
            <polyline points={line(run)} />
          </g>
        ))}
        {read && <path class="dot" d={`M${line([read])}h0`} />}
        {pointed && <path class="cursor" d={`M${x(pointed.time)} 0V100`} />}
      </svg>
      <div class="x-axis" aria-hidden="true">
        <span>{clock(start)}</span>
        <span>{clock(end)}</span>
      </div>
    </figure>
  );
}
