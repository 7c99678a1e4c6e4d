import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { followEvents } from "../api/events.ts";
import { queries } from "../api/queries.ts";
import { closeDialog, DialogHost } from "../ui/dialog.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { Alerts } from "./alerts.tsx";
import { Routes } from "./routes.tsx";
import { Sidebar } from "./sidebar.tsx";

/** All that a signed-in user sees around the page. */
export function Frame({ name }: { name: string }): VNode {
  const main = useRef<HTMLElement>(null);
  useEffect(followEvents, []);
  // Whoever signs in next may be allowed to see less.
  useEffect(() => () => queries.clear(), []);
  const onNavigated = (): void => {
    closeDialog();
    // The link that was followed may be gone, which would send the keyboard back to the top of the document.
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
  };
  return (
    <div class="frame">
      <button type="button" class="button skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <Sidebar name={name} />
      <main ref={main} tabIndex={-1}>
        <Alerts />
        <Routes onChange={onNavigated} />
      </main>
      <DialogHost />
      <Toasts />
    </div>
  );
}
