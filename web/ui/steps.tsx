import { CircleCheck, CircleX, LoaderCircle } from "lucide-preact";
import type { VNode } from "preact";
import type { Step } from "../api/types.ts";
import { formatDuration } from "../support/format.ts";
import { Elapsed } from "./text.tsx";

const ICONS = { running: LoaderCircle, done: CircleCheck, failed: CircleX };

export function Steps({ steps }: { steps: Step[] }): VNode {
  return (
    <ol class="steps" aria-label="Steps">
      {steps.map(({ name, status, started_at, seconds }) => {
        const Icon = ICONS[status];
        return (
          <li key={name + started_at} class={status}>
            <Icon class={status === "running" ? "spin" : undefined} role="img" aria-label={status} />
            <span>{name}</span>
            {status === "running" ? (
              <Elapsed from={started_at} />
            ) : (
              <span class="numeric">{formatDuration(seconds ?? 0)}</span>
            )}
          </li>
        );
      })}
    </ol>
  );
}
