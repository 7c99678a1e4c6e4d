import { Check, Copy } from "lucide-preact";
import type { ComponentChildren, HTMLAttributes, Ref, VNode } from "preact";
import { useState } from "preact/hooks";
import { formatAgo, formatDuration, formatUntil, parseTime } from "../support/format.ts";
import { useNow } from "../support/use-now.ts";
import { Button } from "./button.tsx";

/** Shows a past time as "2 hours ago" or, with `future`, a coming one as "in 2 hours". */
export function RelativeTime({ time, future }: { time: string | null; future?: boolean }): VNode | null {
  const now = useNow(30_000);
  if (!time) return null;
  const date = parseTime(time);
  return (
    <time dateTime={time} title={date.toLocaleString()}>
      {(future ? formatUntil : formatAgo)(date, now)}
    </time>
  );
}

/** Shows how long something took, or has taken so far. */
export function Elapsed({ from, to }: { from: string; to?: string | null }): VNode {
  const now = useNow(!to && 200);
  return <span class="numeric">{formatDuration(((to ? Date.parse(to) : now) - Date.parse(from)) / 1000)}</span>;
}

export function Commit({ hash }: { hash: string | null }): VNode | null {
  return hash ? (
    <code class="commit" title={hash}>
      {hash.slice(0, 8)}
    </code>
  ) : null;
}

export function Copyable({ text, label }: { text: string; label: string }): VNode {
  const [copied, setCopied] = useState(false);
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  };
  return (
    <span class="copyable">
      <code title={text}>{text}</code>
      {isSecureContext && (
        <Button variant="quiet" small icon={copied ? Check : Copy} label={`Copy ${label}`} onClick={copy} />
      )}
    </span>
  );
}

interface OutputProps extends Pick<HTMLAttributes<HTMLElement>, "onScroll"> {
  label: string;
  tall?: boolean;
  scroller?: Ref<HTMLElement>;
  children: ComponentChildren;
}

/** Shows a program's output as scrollable text. */
export function Output({ label, tall, scroller, onScroll, children }: OutputProps): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section ref={scroller} class={tall ? "output tall" : "output"} aria-label={label} tabIndex={0} onScroll={onScroll}>
      {children}
    </section>
  );
}
