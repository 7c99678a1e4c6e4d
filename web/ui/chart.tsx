import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { axisMax, type Point, splitAtGaps } from "../support/series.ts";

const MIN_SPAN_MS = 60_000;

interface Props {
  title: string;
  points: Point[];
  /** The axis reaches at least this far, so that an idle line looks idle. */
  minAxisMax: number;
  format: (value: number) => string;
}

const formatTime = (time: number): string => new Date(time).toLocaleTimeString([], { hour12: false });

export function Chart({ title, points, minAxisMax, format }: Props): VNode {
  const [hovered, setHovered] = useState<Point>();
  const newest = points.at(-1);
  const end = newest?.time ?? Date.now();
  const start = Math.min(points[0]?.time ?? end, end - MIN_SPAN_MS);
  const peak = Math.max(0, ...points.map(({ value }) => value));
  const top = axisMax(peak, minAxisMax);
  const x = (time: number): number => ((time - start) / (end - start)) * 100;
  const coordinates = (segment: Point[]): string =>
    segment.map(({ time, value }) => `${x(time)},${100 - (value / top) * 100}`).join(" ");
  const onPointerMove = ({ clientX, currentTarget }: PointerEvent): void => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    const time = start + ((clientX - left) / width) * (end - start);
    setHovered(points.find((point) => point.time >= time) ?? newest);
  };
  const shown = hovered ?? newest;

  return (
    <figure class="chart">
      <figcaption>
        <span class="muted">{title}</span>
        <strong>{shown ? format(shown.value) : "–"}</strong>
        <span class="muted">{hovered ? `at ${formatTime(hovered.time)}` : shown && `peak ${format(peak)}`}</span>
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
        aria-label={`${title} from ${formatTime(start)} to ${formatTime(end)}`}
        onPointerMove={onPointerMove}
        onPointerLeave={() => setHovered(undefined)}
      >
        <path class="grid-line" d="M0 0H100M0 50H100M0 100H100" />
        {splitAtGaps(points).map((segment) => (
          <g key={segment[0]?.time}>
            <polygon
              points={`${x(segment[0]?.time ?? end)},100 ${coordinates(segment)} ${x(segment.at(-1)?.time ?? end)},100`}
            />
            <polyline points={coordinates(segment)} />
          </g>
        ))}
        {shown && <path class="dot" d={`M${coordinates([shown])}h0`} />}
        {hovered && <path class="cursor" d={`M${x(hovered.time)} 0V100`} />}
      </svg>
      <div class="x-axis" aria-hidden="true">
        <span>{formatTime(start)}</span>
        <span>{formatTime(end)}</span>
      </div>
    </figure>
  );
}
