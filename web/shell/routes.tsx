import { Activity, Boxes, Compass, HardDrive, Layers, type LucideIcon } from "lucide-preact";
import type { FunctionComponent, VNode } from "preact";
import { Route, Router } from "preact-iso";
import { activeJobs } from "../api/jobs.ts";
import { ActivityPage } from "../pages/activity/activity-page.tsx";
import { JobPage } from "../pages/activity/job-page.tsx";
import { CreatePage } from "../pages/create/create-page.tsx";
import { DiskPage } from "../pages/disk/disk-page.tsx";
import { EnvironmentPage } from "../pages/environment/environment-page.tsx";
import { EnvironmentsPage } from "../pages/environments/environments-page.tsx";
import { BuildTemplatePage } from "../pages/templates/build-page.tsx";
import { TemplatesPage } from "../pages/templates/templates-page.tsx";
import { LinkButton } from "../ui/button.tsx";
import { Empty, Page } from "../ui/layout.tsx";

export interface Section {
  label: string;
  icon: LucideIcon;
  /** By path pattern. The sidebar links to the first. */
  pages: Record<string, FunctionComponent>;
  /** A number to show beside the label. */
  counter?: () => number;
}

/** Both the sidebar and the router are made from this list. */
export const SECTIONS: Section[] = [
  {
    label: "Environments",
    icon: Boxes,
    pages: { "/": EnvironmentsPage, "/new": CreatePage, "/environments/:name/:tab?/:item?": EnvironmentPage },
  },
  { label: "Templates", icon: Layers, pages: { "/templates": TemplatesPage, "/templates/new": BuildTemplatePage } },
  {
    label: "Activity",
    icon: Activity,
    pages: { "/activity": ActivityPage, "/activity/:id": JobPage },
    counter: () => activeJobs.value.length,
  },
  { label: "Disk", icon: HardDrive, pages: { "/disk": DiskPage } },
];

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

export function Routes({ onChange }: { onChange: () => void }): VNode {
  const pages = SECTIONS.flatMap((section) => Object.entries(section.pages));
  return (
    <Router onRouteChange={onChange}>
      {pages.map(([path, page]) => (
        <Route key={path} path={path} component={page} />
      ))}
      <Route default component={NotFound} />
    </Router>
  );
}
