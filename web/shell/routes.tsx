import { Compass } from "lucide-preact";
import type { VNode } from "preact";
import { Route, Router } from "preact-iso";
import { canCall } from "../api/permissions.ts";
import type { Permission } from "../api/tools.ts";
import { LinkButton } from "../ui/button.tsx";
import { EmptyState, Page } from "../ui/layout.tsx";
import { NotAllowed } from "../ui/not-allowed.tsx";
import { SECTIONS } from "./sections.ts";

const PAGES = Object.values(SECTIONS)
  .flat()
  .flatMap((section) => Object.entries(section.pages));

function NotFoundPage(): VNode {
  return (
    <Page title="Page not found">
      <EmptyState
        icon={Compass}
        title="Nothing is at this address"
        actions={<LinkButton href="/">See all environments</LinkButton>}
      />
    </Page>
  );
}

function NotAllowedPage({ needs }: { needs: Permission }): VNode {
  return (
    <Page title="Not allowed">
      <NotAllowed needs={needs} />
    </Page>
  );
}

export function Routes({ onChange }: { onChange: () => void }): VNode {
  return (
    <Router onRouteChange={onChange}>
      {PAGES.map(([path, [page, needs]]) =>
        canCall(needs) ? (
          <Route key={path} path={path} component={page} />
        ) : (
          <Route key={path} path={path} component={NotAllowedPage} needs={needs} />
        ),
      )}
      <Route default component={NotFoundPage} />
    </Router>
  );
}
