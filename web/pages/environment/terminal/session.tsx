import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { isServingStatus } from "../../../../server/core/environments/state/status.ts";
import { StatusBadge, type Tone } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Notice } from "../../../ui/notice.tsx";
import type { EnvironmentProps } from "../components.tsx";
import type { ConnectionState } from "./connection.ts";
import { forgetSession, type TerminalTarget } from "./session-id.ts";

const STATES: Record<ConnectionState, { text: string; tone: Tone; buttonLabel?: string }> = {
  connecting: { text: "Connecting", tone: "neutral" },
  open: { text: "Connected", tone: "good", buttonLabel: "New session" },
  lost: { text: "Reconnecting", tone: "warning" },
  ended: { text: "Ended", tone: "neutral", buttonLabel: "Start again" },
  refused: { text: "Could not start", tone: "bad", buttonLabel: "Try again" },
  taken: { text: "In use in another tab", tone: "warning", buttonLabel: "Use it here" },
};

function Screen({ env_name, program, onState }: TerminalTarget & { onState: (state: ConnectionState) => void }): VNode {
  const element = useRef<HTMLDivElement>(null);
  const [loadFailed, setLoadFailed] = useState(false);
  useEffect(() => {
    let unmounted = false;
    let unmount: (() => void) | undefined;
    onState("connecting");
    // xterm is larger than the rest of the dashboard, so it is fetched on first use.
    import("./screen.ts").then(
      ({ mountTerminal }) => {
        if (!unmounted && element.current) unmount = mountTerminal(element.current, { env_name, program }, onState);
      },
      () => setLoadFailed(true),
    );
    return () => {
      unmounted = true;
      unmount?.();
    };
  }, [env_name, program, onState]);
  if (loadFailed)
    return (
      <Notice tone="bad">The terminal could not be loaded. The service may have been updated: reload the page.</Notice>
    );
  return (
    <div class="terminal-box tall">
      <div ref={element} />
    </div>
  );
}

/** Shows one program's terminal, with its state and a button to reconnect. */
export function TerminalSession({
  environment: { env_name, status, last_deployment },
  program,
  shown,
}: EnvironmentProps & { program: string; shown: boolean }): VNode {
  const [state, setState] = useState<ConnectionState>("connecting");
  const [attempt, setAttempt] = useState(0);
  const { text, tone, buttonLabel } = STATES[state];
  // Reconnect when the environment starts, since a stopped one is the usual reason for a closed terminal.
  const isDown = useRef(false);
  isDown.current = shown && (state === "refused" || state === "ended");
  useEffect(() => {
    if (isServingStatus(status) && isDown.current) setAttempt((last) => last + 1);
  }, [status]);
  // The Odoo shell keeps the code that it loaded, and an upgrade closes its database connection.
  const [outdated, setOutdated] = useState(false);
  const seenDeployment = useRef(last_deployment);
  useEffect(() => {
    // A quick update can end before the page reads its status.
    const isUpdated = status === "updating" || last_deployment !== seenDeployment.current;
    seenDeployment.current = last_deployment;
    setOutdated((before) => program === "odoo" && state === "open" && (before || isUpdated));
  }, [program, state, status, last_deployment]);
  const reconnect = (): void => {
    if (state === "open") forgetSession({ env_name, program });
    setAttempt(attempt + 1);
  };
  return (
    <div class="terminal-session" hidden={!shown}>
      <div class="row">
        <span class="hint">
          {outdated ? "This shell is from before the last update" : "Shift+Tab leaves the terminal"}
        </span>
        {buttonLabel && (
          <Button small variant={outdated ? "primary" : undefined} onClick={reconnect}>
            {buttonLabel}
          </Button>
        )}
        <span role="status">
          <StatusBadge status={text} tone={tone} />
        </span>
      </div>
      <Screen key={attempt} env_name={env_name} program={program} onState={setState} />
    </div>
  );
}
