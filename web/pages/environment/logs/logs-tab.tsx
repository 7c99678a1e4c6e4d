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
import type { Option } from "../../../ui/fields.tsx";
import { SearchBox, SegmentedControl } from "../../../ui/filters.tsx";
import { Output } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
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

export function LogsTab({ environment: { env_name } }: EnvironmentProps): VNode {
  const [search, setSearch] = useUrlState("q");
  const [level, setLevel] = useUrlState("level", "DEBUG");
  const [latest, setLatest] = useState<string[]>();
  // The lines are frozen while the user has scrolled up or paused.
  const [pausedLines, setPausedLines] = useState<string[]>();
  const output = useRef<HTMLElement>(null);
  useEffect(() => whileVisible(() => followLog(env_name, setLatest)), [env_name]);

  const lines = pausedLines ?? latest;
  const rows = useMemo(() => {
    const minLevel = LEVELS.find((each) => each === level) ?? "DEBUG";
    const records = parseLog(lines?.join("\n") ?? "");
    return records
      .filter((record) => isAtLeast(record.level, minLevel) && matches(search, record.text))
      .slice(-MAX_RECORDS)
      .map(renderRecord);
  }, [lines, level, search]);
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
        <SearchBox label="Search the log" value={search} onChange={setSearch} />
        <SegmentedControl label="Lowest level" options={LEVEL_OPTIONS} value={level} onChange={setLevel} />
        <Button
          icon={pausedLines ? ArrowDownToLine : Pause}
          onClick={() => setPausedLines(pausedLines ? undefined : lines)}
        >
          {pausedLines ? "Follow" : "Pause"}
        </Button>
      </div>
      <Output label="Odoo's log" tall scroller={output} onScroll={onScroll}>
        {rows.length > 0 ? (
          rows
        ) : (
          <span class="log-aside">{lines?.length ? "No recent line matches." : "Waiting for the log…"}</span>
        )}
      </Output>
    </>
  );
}
