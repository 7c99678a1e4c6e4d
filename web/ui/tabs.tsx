import type { VNode } from "preact";

/** On a narrow screen the current tab may be out of sight. */
export function scrollToCenter(link: HTMLAnchorElement | null): void {
  if (link?.parentElement)
    link.parentElement.scrollLeft = link.offsetLeft + link.offsetWidth / 2 - link.parentElement.clientWidth / 2;
}

export function Tabs({
  label,
  tabs,
}: {
  label: string;
  tabs: { label: string; href: string; current: boolean }[];
}): VNode {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map(({ label, href, current }) => (
        <a
          key={href}
          href={href}
          ref={current ? scrollToCenter : undefined}
          aria-current={current ? "page" : undefined}
        >
          {label}
        </a>
      ))}
    </nav>
  );
}
