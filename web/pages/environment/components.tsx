import { ArrowDown, BotOff, ExternalLink, Globe, Lock, Play, ShieldAlert, ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import type { BehindView, EnvironmentView, Status } from "../../api/types.ts";
import { environmentPath } from "../../support/paths.ts";
import { Badge, StatusBadge, type Tone } from "../../ui/badge.tsx";
import { Button, LinkButton } from "../../ui/button.tsx";
import { runLifecycleAction } from "./actions.ts";

const TONES: Record<Status, Tone> = {
  creating: "info",
  running: "good",
  updating: "info",
  stopped: "neutral",
  failed: "bad",
  degraded: "warning",
};

export interface EnvironmentProps {
  environment: EnvironmentView;
}

export function EnvironmentStatus({ environment: { status } }: EnvironmentProps): VNode {
  return <StatusBadge status={status} tone={TONES[status]} />;
}

export function EnvironmentBadges({ environment, behind }: EnvironmentProps & { behind?: BehindView }): VNode {
  return (
    <>
      {environment.protected && (
        <Badge icon={Lock} title="It cannot be stopped, recreated or deleted.">
          Protected
        </Badge>
      )}
      {environment.sanitization === "skipped" && (
        <Badge tone="warning" icon={ShieldAlert} title="This copy can send mail to real customers.">
          Unsanitized
        </Badge>
      )}
      {environment.network === "sealed" && (
        <Badge icon={ShieldCheck} title="It reaches no outside host but those that are allowed.">
          Sealed
        </Badge>
      )}
      {environment.closed_to_agents && (
        <Badge icon={BotOff} title="Agents can read it, but not write in it.">
          Closed to agents
        </Badge>
      )}
      {behind && (
        <a
          class="badge tone-info"
          href={environmentPath(environment.env_name, "pull")}
          title="See what a pull would do"
        >
          <ArrowDown />
          {behind.behind ? `${behind.behind}${behind.more ? "+" : ""} behind` : "Behind"}
        </a>
      )}
    </>
  );
}

/** A fresh database holds no credentials of production, so only a copy gets this badge. */
export function OpenNetworkBadge({ environment: { env_name, network, sanitization } }: EnvironmentProps): VNode | null {
  if (network === "sealed" || sanitization === "not-needed") return null;
  return (
    <a
      class="badge tone-warning"
      href={environmentPath(env_name, "network")}
      title="This copy's code can call real services."
    >
      <Globe />
      Open network
    </a>
  );
}

/** Opens Odoo, or starts it if it is stopped or has failed. */
export function OpenButton({
  environment: { env_name, status, url },
  small,
}: EnvironmentProps & { small?: boolean }): VNode {
  const buttonProps = { small, variant: small ? undefined : ("primary" as const) };
  if (status === "stopped" || status === "failed")
    return (
      <Button
        {...buttonProps}
        icon={Play}
        needs="start_environment"
        onClick={() => runLifecycleAction("start", env_name)}
      >
        Start
      </Button>
    );
  if (status === "creating")
    return (
      <Button {...buttonProps} icon={ExternalLink} disabled>
        Open
      </Button>
    );
  return (
    <LinkButton {...buttonProps} icon={ExternalLink} href={url} external>
      Open
    </LinkButton>
  );
}
