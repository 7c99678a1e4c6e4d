import "./terminal.css";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { useLocation, useRoute } from "preact-iso";
import { environmentPath } from "../../../support/paths.ts";
import type { Option } from "../../../ui/fields.tsx";
import { Segments } from "../../../ui/filters.tsx";
import type { OfEnvironment } from "../../environments/parts.tsx";
import { Session } from "./session.tsx";

const PROGRAMS: Option[] = [
  ["odoo", "Odoo shell"],
  ["bash", "bash"],
  ["psql", "psql"],
];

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
        <Session key={program} environment={environment} program={program} shown={shown && program === chosen} />
      ))}
    </div>
  );
}
