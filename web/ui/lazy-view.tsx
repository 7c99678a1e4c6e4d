import { signal } from "@preact/signals";
import type { FunctionComponent, VNode } from "preact";
import { useEffect } from "preact/hooks";
import { Button } from "./button.tsx";
import { Notice } from "./notice.tsx";
import { Skeleton } from "./query-view.tsx";

/** Wraps a view so that its code is fetched when it is first shown. */
export function lazyView<Props extends object>(
  load: () => Promise<FunctionComponent<Props>>,
): FunctionComponent<Props> {
  const view = signal<FunctionComponent<Props> | "failed" | undefined>(undefined);
  const fetchView = async (): Promise<void> => {
    view.value = await load().catch(() => "failed" as const);
  };
  return function LazyView(props: Props): VNode {
    useEffect(() => void fetchView(), []);
    const View = view.value;
    if (!View) return <Skeleton />;
    if (View !== "failed") return <View {...props} />;
    // A browser may cache a failed import until the page is reloaded.
    const reload = (
      <Button small onClick={() => location.reload()}>
        Reload
      </Button>
    );
    return (
      <Notice tone="bad" title="This view could not be loaded" actions={reload}>
        The service may have been updated or stopped since this page was opened.
      </Notice>
    );
  };
}
