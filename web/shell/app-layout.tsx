import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { useEvents } from "../api/events.ts";
import type { Session } from "../api/http.ts";
import { jobs } from "../api/jobs.ts";
import { useLoadPermissions } from "../api/permissions.ts";
import { queryClient } from "../api/queries.ts";
import { closeDialog, DialogHost } from "../ui/dialog.tsx";
import { Skeleton } from "../ui/query-view.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { Alerts } from "./alerts.tsx";
import { Routes } from "./routes.tsx";
import { Sidebar } from "./sidebar.tsx";

/** Renders the sidebar, alerts, dialogs and toasts around the current page. */
export function AppLayout({ session }: { session: Session }): VNode {
  const main = useRef<HTMLElement>(null);
  const ready = useEvents(useLoadPermissions(session));
  // Clear the cached data at sign-out, because the next user may be allowed to see less.
  useEffect(
    () => () => {
      closeDialog();
      queryClient.clear();
      jobs.value = [];
    },
    [],
  );
  const onNavigated = (): void => {
    closeDialog();
    // The clicked link may be gone, which would reset the keyboard focus to the top of the document.
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
  };
  return (
    <div class="app-layout">
      <button type="button" class="button skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <Sidebar {...session} />
      <main ref={main} tabIndex={-1}>
        {ready ? (
          <>
            <Alerts />
            <Routes onChange={onNavigated} />
          </>
        ) : (
          <Skeleton />
        )}
      </main>
      <DialogHost />
      <Toasts />
    </div>
  );
}
