import { ChevronLeft, type LucideIcon } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { ParentLink } from "../support/paths.ts";
import { useTitle } from "../support/use-title.ts";

interface HeadingProps {
  title: string;
  description?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

interface PageProps extends HeadingProps {
  badges?: ComponentChildren;
  parent?: ParentLink;
}

export function Page({ title, description, badges, actions, parent, children }: PageProps): VNode {
  useTitle(title);
  return (
    <div class="page stack">
      <header class="page-header">
        <div>
          {parent && <BackLink {...parent} />}
          <div class="row">
            <h1>{title}</h1>
            {badges}
          </div>
          {description && <div class="description">{description}</div>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

export function BackLink({ label, href }: ParentLink): VNode {
  return (
    <a class="back" href={href}>
      <ChevronLeft />
      {label}
    </a>
  );
}

export function Panel({ title, description, actions, children }: HeadingProps): VNode {
  return (
    <section class="panel stack" aria-label={title}>
      <Heading title={title} description={description} actions={actions} />
      {children}
    </section>
  );
}

export function EmptyState({
  icon: Icon,
  title,
  description,
  actions,
}: Omit<HeadingProps, "children"> & { icon: LucideIcon }): VNode {
  return (
    <div class="empty">
      <Icon />
      <strong>{title}</strong>
      {description && <p class="muted">{description}</p>}
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

/** Renders the heading of a section within a page. */
export function Heading({ title, description, actions }: Omit<HeadingProps, "children">): VNode {
  return (
    <div class="row spread">
      <div class="heading">
        <h2>{title}</h2>
        {description && <div class="description">{description}</div>}
      </div>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

/** Leaves out the items that have no value. */
export function DescriptionList({ items }: { items: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="description-list">
      {Object.entries(items)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
