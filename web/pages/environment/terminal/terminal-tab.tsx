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

function Session({
  environment: { env_name, status },
  program,
  shown,
}: OfEnvironment & { program: string; shown: boolean }): VNode {
  const [state, setState] = useState<State>("connecting");
  const [attempt, setAttempt] = useState(0);
  const { text, tone, remedy } = STATES[state];
  // Starting the environment is the usual cure for a terminal that is not there.
  const isDown = useRef(false);
  isDown.current = state === "refused" || state === "ended";
  useEffect(() => {
    if (status === "running" && isDown.current) setAttempt((last) => last + 1);
  }, [status]);
  return (
    <div class="terminal-session" hidden={!shown}>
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
      <Screen key={attempt} envName={env_name} program={program} onState={setState} />
    </div>
  );
}

/** A terminal that was opened stays connected out of sight, as the service ends one that nobody holds. */
export function TerminalTab({ environment, shown }: OfEnvironment & { shown: boolean }): VNode {
  const { item } = useRoute().params;
  const { route } = useLocation();
  const opened = useRef(new Set<string>()).current;
  const chosen = PROGRAMS.find(([program]) => program === item)?.[0] ?? "odoo";
  if (shown) opened.add(chosen);
  return (
    <div class="terminals" hidden={!shown}>
      <Segments
        label="Program"
        options={PROGRAMS}
        value={chosen}
        onChange={(program) => route(environmentPath(environment.env_name, "terminal", program))}
      />
      {[...opened].map((program) => (
        <Session key={program} environment={environment} program={program} shown={program === chosen} />
      ))}
    </div>
  );
}
