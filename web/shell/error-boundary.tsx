import type { ComponentChildren, VNode } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { messageOf } from "../support/format.ts";
import { Button } from "../ui/button.tsx";
import { Notice } from "../ui/notice.tsx";

/** Shows a rendering error instead of a blank page. */
export function ErrorBoundary({ children }: { children: ComponentChildren }): VNode {
  const [error] = useErrorBoundary(console.error);
  if (!error) return <>{children}</>;
  return (
    <main class="centered">
      <div class="panel stack">
        <h1>This page cannot be shown</h1>
        <Notice tone="bad">{messageOf(error)}</Notice>
        <Button onClick={() => location.assign("/")}>Go to the environments</Button>
      </div>
    </main>
  );
}
