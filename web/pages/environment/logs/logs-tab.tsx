import "./logs.css";
import { ArrowDownToLine, Pause } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { isAtLeast, LEVELS, type LogRecord, parseLog } from "../../../../server/drivers/odoo/log.ts";
import { parseTime } from "../../../support/format.ts";
import { matches } from "../../../support/search.ts";
import { useUrlState } from "../../../support/use-url-state.ts";
import { whileVisible } from "../../../support/visibility.ts";
import { Button } from "../../../ui/button.tsx";
import { type Option, plainOptions, Select } from "../../../ui/fields.tsx";
import { SearchBox, SegmentedControl } from "../../../ui/filters.tsx";
import { Output } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { useServices } from "../services.tsx";
import { followLog } from "./follow-log.ts";

const MAX_RECORDS = 1000;
const LEVEL_OPTIONS: Option[] = [
  ["DEBUG", "All"],
  ["INFO", "Info"],
  ["WARNING", "Warnings"],
  ["ERROR", "Errors"],
];
const timeFormat = new Intl.DateTimeFormat([], { timeStyle: "medium", hour12: false });

function renderRecord({ time, level, logger, message }: LogRecord, index: number): VNode {
  return (
    <div key={index} class="log-record" data-level={level}>
      <span class="log-aside" title={time && `${time} UTC`}>
        {time && timeFormat.format(parseTime(time))}
      </span>
      <span class="log-level">{level}</span>
      <span>
        <span class="log-aside">{logger}</span> {message}
      </span>
    </div>
  );
}

function odooRows(lines: string[], level: string, search: string): VNode[] {
  const minLevel = LEVELS.find((each) => each === level) ?? "DEBUG";
  return parseLog(lines.join("\n"))
    .filter((record) => isAtLeast(record.level, minLevel) && matches(search, record.text))
    .slice(-MAX_RECORDS)
    .map(renderRecord);
}

/** A service's log has no records or levels. */
function serviceRows(lines: string[], search: string): VNode[] {
  return lines
    .filter((line) => matches(search, line))
    .slice(-MAX_RECORDS)
    .map((line, index) => <div key={index}>{line}</div>);
}

export function LogsTab({ environment: { env_name } }: EnvironmentProps): VNode {
  const [service, setService] = useUrlState("service");
  const services = [...new Set([...useServices(env_name).map(({ name }) => name), service])].filter(Boolean);
  const [search, setSearch] = useUrlState("q");
  const [level, setLevel] = useUrlState("level", "DEBUG");
  const [latest, setLatest] = useState<string[]>();
  // The lines are frozen while the user has scrolled up or paused.
  const [pausedLines, setPausedLines] = useState<string[]>();
  const output = useRef<HTMLElement>(null);
  useEffect(() => {
    setLatest(undefined);
    setPausedLines(undefined);
    return whileVisible(() => followLog(env_name, service, setLatest));
  }, [env_name, service]);

  const lines = pausedLines ?? latest;
  const rows = useMemo(
    () => (service ? serviceRows(lines ?? [], search) : odooRows(lines ?? [], level, search)),
    [lines, service, level, search],
  );
  useLayoutEffect(() => {
    if (!pausedLines && rows.length > 0) output.current?.scrollTo({ top: output.current.scrollHeight });
  }, [pausedLines, rows]);
  const onScroll = ({ currentTarget }: Event): void => {
    const { scrollHeight, scrollTop, clientHeight } = currentTarget as HTMLElement;
    setPausedLines(scrollHeight - scrollTop - clientHeight > 40 ? lines : undefined);
  };

  return (
    <>
      <div class="row">
        {services.length > 0 && (
          <Select
            aria-label="Whose log"
            options={[["", "Odoo"], ...plainOptions(services)]}
            value={service}
            onChange={setService}
          />
        )}
        <SearchBox label="Search the log" value={search} onChange={setSearch} />
        {!service && (
          <SegmentedControl label="Lowest level" options={LEVEL_OPTIONS} value={level} onChange={setLevel} />
        )}
        <Button
          icon={pausedLines ? ArrowDownToLine : Pause}
          onClick={() => setPausedLines(pausedLines ? undefined : lines)}
        >
          {pausedLines ? "Follow" : "Pause"}
        </Button>
      </div>
      <Output label={`${service || "Odoo"}'s log`} tall scroller={output} onScroll={onScroll}>
        {rows.length > 0 ? (
          rows
        ) : (
          <span class="log-aside">{lines?.length ? "No recent line matches." : "Waiting for the log…"}</span>
        )}
      </Output>
    </>
  );
}
