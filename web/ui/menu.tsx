import { Ellipsis, type LucideIcon } from "lucide-preact";
import type { VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { canCall } from "../api/permissions.ts";
import type { Permission } from "../api/tools.ts";
import { buttonClass } from "./button.tsx";
import { toastError } from "./toasts.tsx";

const GAP = 6;

export interface MenuItem {
  label: string;
  icon: LucideIcon;
  /** The item is hidden if the key may not call this tool. */
  needs: Permission;
  run: () => unknown;
  danger?: boolean;
  /** Setting this disables the item and shows the reason beside it. */
  disabledReason?: string;
}

function positionMenu(menu: HTMLElement, anchor: DOMRect): void {
  const fitsBelow = anchor.bottom + GAP + menu.offsetHeight < innerHeight;
  menu.style.top = `${scrollY + Math.max(GAP, fitsBelow ? anchor.bottom + GAP : anchor.top - GAP - menu.offsetHeight)}px`;
  menu.style.left = `${Math.max(GAP, anchor.right - menu.offsetWidth)}px`;
}

function moveFocus(event: KeyboardEvent, menu: HTMLElement): void {
  const items = [...menu.querySelectorAll("button")];
  const index = items.indexOf(document.activeElement as HTMLButtonElement);
  const target = { ArrowDown: (index + 1) % items.length, ArrowUp: index - 1, Home: 0, End: -1 }[event.key];
  if (event.key === "Tab") menu.hidePopover();
  if (target === undefined) return;
  event.preventDefault();
  items.at(target)?.focus();
}

/** Uses a native popover, which closes on Escape or an outside click and restores the focus. */
export function Menu({ label, items, small }: { label: string; items: MenuItem[]; small?: boolean }): VNode | null {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const menu = useRef<HTMLDivElement>(null);
  const [open, setOpen] = useState(false);
  useLayoutEffect(() => {
    if (!open || !menu.current || !button.current) return;
    positionMenu(menu.current, button.current.getBoundingClientRect());
    menu.current.querySelector("button")?.focus({ preventScroll: true });
  }, [open]);
  const choose = ({ disabledReason, run }: MenuItem): void => {
    if (disabledReason) return;
    menu.current?.hidePopover();
    Promise.resolve(run()).catch(toastError);
  };
  const allowedItems = items.filter(({ needs }) => canCall(needs));
  if (allowedItems.length === 0) return null;
  return (
    <>
      <button
        ref={button}
        type="button"
        class={buttonClass({ small })}
        aria-label={label}
        aria-haspopup="menu"
        aria-expanded={open}
        popovertarget={id}
      >
        <Ellipsis />
      </button>
      <div
        ref={menu}
        id={id}
        class="menu"
        role="menu"
        aria-label={label}
        popover="auto"
        onToggle={({ newState }) => setOpen(newState === "open")}
        onKeyDown={(event) => moveFocus(event, event.currentTarget)}
      >
        {open &&
          allowedItems.map((item) => (
            <button
              key={item.label}
              type="button"
              role="menuitem"
              tabIndex={-1}
              class={item.danger ? "danger" : undefined}
              aria-disabled={Boolean(item.disabledReason)}
              onClick={() => choose(item)}
            >
              <item.icon />
              {item.label}
              {item.disabledReason && <small>{item.disabledReason}</small>}
            </button>
          ))}
      </div>
    </>
  );
}
