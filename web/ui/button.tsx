import { LoaderCircle, type LucideIcon } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { canCall } from "../api/permissions.ts";
import type { Permission } from "../api/tools.ts";
import { toastError } from "./toasts.tsx";

interface BaseProps {
  variant?: "primary" | "danger" | "quiet";
  small?: boolean;
  icon?: LucideIcon;
  /** Sets the accessible name, for a button whose text is missing or does not say enough. */
  label?: string;
  /** The button is hidden if the key may not call this tool. */
  needs?: Permission;
  children?: ComponentChildren;
}

interface Props extends BaseProps {
  type?: "submit";
  disabled?: boolean;
  busy?: boolean;
  /** The button is busy until a returned promise settles, and a rejection is shown. */
  onClick?: () => unknown;
}

export function buttonClass({ variant, small, children }: BaseProps): string {
  return ["button", variant, small && "small", !children && "icon-only"].filter(Boolean).join(" ");
}

export function Button(props: Props): VNode | null {
  const { icon: Icon, label, type = "button", disabled, onClick, children } = props;
  const [waiting, setWaiting] = useState(false);
  if (props.needs && !canCall(props.needs)) return null;
  const busy = props.busy || waiting;
  const click = (): void => {
    const work = onClick?.();
    if (!(work instanceof Promise)) return;
    setWaiting(true);
    work.catch(toastError).finally(() => setWaiting(false));
  };
  return (
    // A busy button stays enabled, so that it keeps the keyboard's focus.
    <button
      type={type}
      class={buttonClass(props)}
      aria-label={label}
      title={label}
      disabled={disabled}
      aria-disabled={busy || undefined}
      onClick={busy ? undefined : click}
    >
      {busy ? <LoaderCircle class="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function LinkButton(props: BaseProps & { href: string; external?: boolean; download?: string }): VNode | null {
  const { icon: Icon, label, href, external, download, needs, children } = props;
  if (needs && !canCall(needs)) return null;
  return (
    <a
      class={buttonClass(props)}
      href={href}
      download={download}
      aria-label={label}
      title={label}
      {...(external && { target: "_blank", rel: "noreferrer" })}
    >
      {Icon && <Icon />}
      {children}
    </a>
  );
}
