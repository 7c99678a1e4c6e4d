import { isAtLeast, type Level, parseLog } from "../../../drivers/odoo/log.ts";
import { lastLines } from "../../../support/text.ts";
import type { Instance } from "../../instances/instance.ts";

const SEARCHED_LINES = 100_000;

export interface LogQuery {
  lines: number;
  grep?: string;
  level?: Level;
  /** A service of branchyard.toml, whose log is read in place of Odoo's. */
  service?: string;
}

/** The last lines that match. A filter keeps whole records, so an error comes with its traceback. */
export async function readLogs(instance: Instance, { lines, grep, level, service }: LogQuery): Promise<string> {
  const { odoo, network } = instance;
  if (service) {
    await network.services.require(service);
    const log = await network.services.logs(service, { tail: grep ? SEARCHED_LINES : lines });
    return log.split("\n").filter(lineFilter({ grep, service })).slice(-lines).join("\n");
  }
  if (!grep && !level) return odoo.logs({ tail: lines });
  const wanted = grep?.toLowerCase() ?? "";
  const records = parseLog(await odoo.logs({ tail: SEARCHED_LINES })).filter(
    (record) => isAtLeast(record.level, level ?? "DEBUG") && record.text.toLowerCase().includes(wanted),
  );
  return lastLines(records.map(({ text }) => text).join("\n"), lines);
}

/** The same filter for lines that arrive one by one. A record is judged by its first line. */
export function lineFilter({
  grep = "",
  level = "DEBUG",
  service,
}: Omit<LogQuery, "lines">): (line: string) => boolean {
  // A service's log has no records or levels.
  if (service) return (line) => line.toLowerCase().includes(grep.toLowerCase());
  let keeping = true;
  return (line) => {
    const [record] = parseLog(line);
    if (record?.time) keeping = isAtLeast(record.level, level) && line.toLowerCase().includes(grep.toLowerCase());
    return keeping;
  };
}
