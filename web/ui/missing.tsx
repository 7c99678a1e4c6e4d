import type { UseQueryResult } from "@tanstack/preact-query";
import { Compass } from "lucide-preact";
import type { VNode } from "preact";
import type { Parent } from "../support/paths.ts";
import { LinkButton } from "./button.tsx";
import { Empty, Page } from "./layout.tsx";
import { Loaded, Skeleton } from "./loaded.tsx";

interface Props {
  name: string;
  noun: string;
  parent: Parent;
  /** The list that it is not in, or not yet. */
  query: UseQueryResult<{ warnings?: string[] }>;
}

/** The page for a name in the address that nothing has. */
export function Missing({ name, noun, parent, query }: Props): VNode {
  const back = <LinkButton href={parent.href}>See all {noun}s</LinkButton>;
  return (
    <Page title={name} parent={parent}>
      <Loaded query={query}>
        {() =>
          query.isFetching ? (
            <Skeleton />
          ) : (
            <Empty
              icon={Compass}
              title={`There is no such ${noun}`}
              description="It may have been deleted."
              actions={back}
            />
          )
        }
      </Loaded>
    </Page>
  );
}
