import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";

interface Props {
  title: string;
  subtitle: ComponentChildren;
  aside: ComponentChildren;
  children: ComponentChildren;
}

/** Renders an expandable row. Put several in a `.disclosures` element. */
export function Disclosure({ title, subtitle, aside, children }: Props): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <span class="headline">
          <strong class="truncate">{title}</strong>
          <span class="hint">{subtitle}</span>
        </span>
        <span class="row muted">{aside}</span>
      </summary>
      {open && <div class="stack">{children}</div>}
    </details>
  );
}
