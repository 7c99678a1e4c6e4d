import "./terminal.css";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useLocation, useRoute } from "preact-iso";
import { environmentPath } from "../../../support/paths.ts";
import { StatusBadge, type Tone } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Segments } from "../../../ui/filters.tsx";
import { Notice } from "../../../ui/notice.tsx";
import type { OfEnvironment } from "../../environments/parts.tsx";
import type { State, Target } from "./connection.ts";

const PROGRAMS: [string, string][] = [
  ["odoo", "Odoo shell"],
  ["bash", "bash"],
  ["psql", "psql"],
];

const STATES: Record<State, { text: string; tone: Tone; remedy?: string }> = {
  connecting: { text: "Connecting", tone: "neutral" },
  open: { text: "Connected", tone: "good" },
  lost: { text: "Reconnecting", tone: "warning" },
  ended: { text: "Ended", tone: "neutral", remedy: "Start again" },
  refused: { text: "Could not start", tone: "bad", remedy: "Try again" },
  taken: { text: "In use in another tab", tone: "warning", remedy: "Use it here" },
};

function Screen({ envName, program, onState }: Target & { onState: (state: State) => void }): VNode {
  const element = useRef<HTMLDivElement>(null);
  const [missing, setMissing] = useState(false);
  useEffect(() => {
    let left = false;
    let unmount: (() => void) | undefined;
    onState("connecting");
    // xterm is larger than the rest of the dashboard, so it is fetched on first use.
    import("./screen.ts").then(
      ({ mountTerminal }) => {
        if (!left && element.current) unmount = mountTerminal(element.current, { envName, program }, onState);
      },
      () => setMissing(true),
    );
    return () => {
      left = true;
      unmount?.();
    };
  }, [envName, program, onState]);
  if (missing)
    return (
      <Notice tone="bad">The terminal could not be loaded. The service may have been updated: reload the page.</Notice>
    );
  return (
    <div class="terminal-box tall">
      <div ref={element} />
    </div>
  );
}

export function TerminalTab({ environment: { env_name, status } }: OfEnvironment): VNode {
  const { item: program = "odoo" } = useRoute().params;
  const { route } = useLocation();
  const [state, setState] = useState<State>("connecting");
  const [attempt, setAttempt] = useState(0);
  const { text, tone, remedy } = STATES[state];
  return (
    <>
      <div class="row spread">
        <Segments
          label="Program"
          options={PROGRAMS}
          value={program}
          onChange={(chosen) => route(environmentPath(env_name, "terminal", chosen))}
        />
        <div class="row" role="status">
          {remedy ? (
            <Button small onClick={() => setAttempt(attempt + 1)}>
              {remedy}
            </Button>
          ) : (
            <span class="hint">Shift+Tab leaves the terminal</span>
          )}
          <StatusBadge status={text} tone={tone} />
        </div>
      </div>
      {/* A new key connects afresh, also when the environment stops or starts. */}
      <Screen key={`${attempt} ${status === "stopped"}`} envName={env_name} program={program} onState={setState} />
    </>
  );
}
