import { Check, Globe, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import { Button } from "../../../ui/button.tsx";
import { runAction } from "../../../ui/run-action.ts";
import type { EnvironmentProps } from "../components.tsx";

const RESTART = "Odoo restarts in a new container. Its database and files are kept.";

export function ModeButton({ environment: { env_name, network } }: EnvironmentProps): VNode {
  const change =
    network === "sealed"
      ? { to: "open", verb: "Open", done: "Opened", icon: Globe, effect: "Its code can then call real services." }
      : {
          to: "sealed",
          verb: "Seal",
          done: "Sealed",
          icon: ShieldCheck,
          effect: "It then reaches only allowed hosts.",
        };
  const label = `${change.verb} the network`;
  const messages = {
    confirmation: {
      title: `${label} of ${env_name}?`,
      consequence: `${change.effect} ${RESTART}`,
      confirmLabel: label,
    },
    success: `${change.done} the network of ${env_name}`,
    failure: `Could not change the network of ${env_name}`,
  };
  return (
    <Button
      icon={change.icon}
      needs="update_environment"
      onClick={() => runAction("update_environment", { env_name, network: change.to }, messages)}
    >
      {label}
    </Button>
  );
}

export function AllowButton({ env_name, host }: { env_name: string; host: string }): VNode {
  const allow = (): Promise<unknown> =>
    runAction("allow_host", { env_name, host }, { failure: `Could not allow ${host}` });
  const label = host.includes(":") ? `Allow ${host}` : `Allow ${host} on every port`;
  return (
    <Button small icon={Check} needs="allow_host" label={label} onClick={allow}>
      Allow
    </Button>
  );
}
