import "./terminal.css";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { useLocation, useRoute } from "preact-iso";
import { environmentPath } from "../../../support/paths.ts";
import type { Option } from "../../../ui/fields.tsx";
import { SegmentedControl } from "../../../ui/filters.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { TerminalSession } from "./session.tsx";

const PROGRAMS: Option[] = [
  ["odoo", "Odoo shell"],
  ["bash", "bash"],
  ["psql", "psql"],
];

/** An opened terminal stays connected while hidden, because the service ends a process that has no connection. */
export function TerminalTab({ environment, shown }: EnvironmentProps & { shown: boolean }): VNode {
  const { item } = useRoute().params;
  const { route } = useLocation();
  const opened = useRef(new Set<string>()).current;
  const chosen = PROGRAMS.find(([program]) => program === item)?.[0] ?? "odoo";
  if (shown) opened.add(chosen);
  return (
    <div class="terminals" hidden={!shown}>
      <SegmentedControl
        label="Program"
        options={PROGRAMS}
        value={chosen}
        onChange={(program) => route(environmentPath(environment.env_name, "terminal", program))}
      />
      {[...opened].map((program) => (
        <TerminalSession
          key={program}
          environment={environment}
          program={program}
          shown={shown && program === chosen}
        />
      ))}
    </div>
  );
}
