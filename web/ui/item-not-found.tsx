import type { UseQueryResult } from "@tanstack/preact-query";
import { Compass } from "lucide-preact";
import type { VNode } from "preact";
import type { ParentLink } from "../support/paths.ts";
import { LinkButton } from "./button.tsx";
import { EmptyState, Page } from "./layout.tsx";
import { QueryView, Skeleton } from "./query-view.tsx";

interface Props {
  name: string;
  noun: string;
  parent: ParentLink;
  /** This query lists the items. While it is fetching, the item may still appear. */
  query: UseQueryResult<{ warnings?: string[] }>;
}

/** Renders the page for a URL that names an unknown environment, rule or webhook. */
export function ItemNotFound({ name, noun, parent, query }: Props): VNode {
  const back = <LinkButton href={parent.href}>See all {noun}s</LinkButton>;
  return (
    <Page title={name} parent={parent}>
      <QueryView query={query}>
        {() =>
          query.isFetching ? (
            <Skeleton />
          ) : (
            <EmptyState
              icon={Compass}
              title={`There is no such ${noun}`}
              description="It may have been deleted."
              actions={back}
            />
          )
        }
      </QueryView>
    </Page>
  );
}
