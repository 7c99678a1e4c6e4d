import type { VNode } from "preact";
import { canCall } from "../api/permissions.ts";
import type { Permission } from "../api/tools.ts";
import { toastError } from "./toasts.tsx";

interface Props {
  label: string;
  on: boolean;
  /** Without this permission the switch is read-only. */
  needs: Permission;
  onChange: (on: boolean) => Promise<unknown>;
}

/** Toggles a setting without a form. The switch moves once the service has accepted the change. */
export function Switch({ label, on, needs, onChange }: Props): VNode {
  return (
    <button
      type="button"
      class="switch"
      role="switch"
      aria-label={label}
      title={label}
      aria-checked={on}
      disabled={!canCall(needs)}
      onClick={() => onChange(!on).catch(toastError)}
    />
  );
}
