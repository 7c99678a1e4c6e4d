export const LEVELS = ["DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL"] as const;
export type Level = (typeof LEVELS)[number];

/** One log call, with the lines that follow it, such as a traceback. */
export interface LogRecord {
  time: string;
  level: Level;
  logger: string;
  message: string;
  /** The record exactly as it was printed. */
  text: string;
}

const RECORD_START = /^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d),\d+ \d+ ([A-Z_]+) \S+ ([\w.]+): ?(.*)$/;

export function parseLog(output: string): LogRecord[] {
  const records: LogRecord[] = [];
  for (const line of output.trimEnd().split("\n")) {
    const [, time = "", name = "", logger = "", message] = RECORD_START.exec(line) ?? [];
    const last = records.at(-1);
    // Python prints an uncaught exception with no record of its own.
    const crash = line.startsWith("Traceback (most") && (!last || !awaitsTraceback(last));
    if (message === undefined && last && !crash) {
      last.message += `\n${line}`;
      last.text += `\n${line}`;
    } else if (line !== "") {
      const level = crash ? "ERROR" : (LEVELS.find((known) => name.startsWith(known)) ?? "INFO");
      records.push({ time: time || (last?.time ?? ""), level, logger, message: message ?? line, text: line });
    }
  }
  return records;
}

function awaitsTraceback({ level, message }: LogRecord): boolean {
  return isAtLeast(level, "WARNING") && (!message.includes("\nTraceback (most") || /:\s*$/.test(message));
}

export function isAtLeast(level: Level, floor: Level): boolean {
  return LEVELS.indexOf(level) >= LEVELS.indexOf(floor);
}
