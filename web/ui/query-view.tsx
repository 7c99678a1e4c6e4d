import type { UseQueryResult } from "@tanstack/preact-query";
import type { ComponentChildren, VNode } from "preact";
import { Button } from "./button.tsx";
import { Notice, Warnings } from "./notice.tsx";

interface Props<Data> {
  query: UseQueryResult<Data>;
  children: (data: Data) => ComponentChildren;
}

/** Shows a query's loading state, error, warnings and data. If a reload fails, the previous data stays visible. */
export function QueryView<Data extends { warnings?: string[] }>({ query, children }: Props<Data>): VNode {
  const { data, error, refetch } = query;
  if (!data && !error) return <Skeleton />;
  return (
    <>
      {error && (
        <Notice
          tone="bad"
          actions={
            <Button small onClick={() => refetch()}>
              Try again
            </Button>
          }
        >
          {error.message}
        </Notice>
      )}
      <Warnings warnings={data?.warnings} />
      {data && children(data)}
    </>
  );
}

export function Skeleton(): VNode {
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}
