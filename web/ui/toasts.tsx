import { signal } from "@preact/signals";
import { X } from "lucide-preact";
import type { VNode } from "preact";
import { messageOf } from "../support/format.ts";
import type { Tone } from "./badge.tsx";
import { Notice } from "./notice.tsx";

const SHOWN_MS = 5000;
const MAX_SHOWN = 4;

interface Toast {
  tone: Tone;
  title: string;
  detail?: string;
  /** The Details button links to this. */
  href?: string;
}

const toasts = signal<(Toast & { id: number })[]>([]);
let lastId = 0;

function dismiss(id: number): void {
  toasts.value = toasts.value.filter((each) => each.id !== id);
}

/** A success toast disappears by itself. Any other stays until it is dismissed. */
export function toast(options: Toast): void {
  const id = ++lastId;
  toasts.value = [...toasts.value, { ...options, id }].slice(-MAX_SHOWN);
  if (options.tone === "good") setTimeout(() => dismiss(id), SHOWN_MS);
}

export function toastSuccess(title: string, warnings: string[] = []): void {
  toast({ tone: warnings.length > 0 ? "warning" : "good", title, detail: warnings.join("\n") });
}

export function toastError(error: unknown): void {
  toast({ tone: "bad", title: "That did not work", detail: messageOf(error) });
}

export function Toasts(): VNode {
  return (
    <section class="toasts" aria-label="Notifications" aria-live="polite">
      {toasts.value.map(({ id, tone, title, detail, href }) => (
        <Notice
          key={id}
          tone={tone}
          title={title}
          actions={
            <>
              {href && (
                <a class="button small" href={href} onClick={() => dismiss(id)}>
                  Details
                </a>
              )}
              <button
                type="button"
                class="button quiet small icon-only"
                aria-label="Dismiss"
                onClick={() => dismiss(id)}
              >
                <X />
              </button>
            </>
          }
        >
          {detail}
        </Notice>
      ))}
    </section>
  );
}
