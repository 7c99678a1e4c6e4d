import { Compass } from "lucide-preact";
import type { VNode } from "preact";
import { Route, Router } from "preact-iso";
import { may } from "../api/rights.ts";
import type { Right } from "../api/tools.ts";
import { LinkButton } from "../ui/button.tsx";
import { Empty, Page } from "../ui/layout.tsx";
import { NotAllowed } from "../ui/not-allowed.tsx";
import { SECTIONS } from "./sections.ts";

const PAGES = Object.values(SECTIONS)
  .flat()
  .flatMap((section) => Object.entries(section.pages));

function NotFound(): VNode {
  return (
    <Page title="Page not found">
      <Empty
        icon={Compass}
        title="Nothing is at this address"
        actions={<LinkButton href="/">See all environments</LinkButton>}
      />
    </Page>
  );
}

function Refused({ needs }: { needs: Right }): VNode {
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
        may(needs) ? (
          <Route key={path} path={path} component={page} />
        ) : (
          <Route key={path} path={path} component={Refused} needs={needs} />
        ),
      )}
      <Route default component={NotFound} />
    </Router>
  );
}
