import type { VNode } from "preact";
import { canCall } from "../api/permissions.ts";
import type { Permission } from "../api/tools.ts";
import { toastError } from "./toasts.tsx";

interface Props {
  label: string;
  on: boolean;
  /** Without this right it only shows the state. */
  needs: Permission;
  onChange: (on: boolean) => Promise<unknown>;
}

/** A setting that applies at once. It moves when the service has taken the change. */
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
