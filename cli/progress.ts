import { stripVTControlCharacters, styleText } from "node:util";
import type { Progress, Step } from "../server/core/jobs/job.ts";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_MS = 80;
const PLAIN_LOG_EVERY_MS = 15_000;

export interface Display {
  update(progress: Progress): void;
  close(): void;
}

/** Shows the work's steps on standard error: a live list on a terminal, plain lines elsewhere. */
export async function withProgress<T>(work: (onProgress: (progress: Progress) => void) => Promise<T>): Promise<T> {
  const display = await openDisplay();
  try {
    return await work(display.update);
  } finally {
    display.close();
  }
}

export async function openDisplay(): Promise<Display> {
  return process.stderr.isTTY && process.env.TERM !== "dumb" ? liveList() : plainLines();
}

/** Prints the steps, and every line of the log. */
export function wholeLog(): Display {
  const steps = plainLines();
  return {
    update: (progress) =>
      progress.type === "log"
        ? console.error(stripVTControlCharacters(progress.line).replace(/[^\P{Cc}\t]/gu, " "))
        : steps.update(progress),
    close: steps.close,
  };
}

function plainLines(): Display {
  let lastPrinted = Date.now();
  return {
    update(progress) {
      // An occasional line shows that a long step is still running, without flooding the log.
      if (progress.type === "log" && Date.now() - lastPrinted < PLAIN_LOG_EVERY_MS) return;
      lastPrinted = Date.now();
      if (progress.type === "log") return console.error(`  ${stripControlCharacters(progress.line).slice(0, 160)}`);
      const { name, status, seconds } = progress.step;
      console.error(status === "running" ? `${name}...` : `${name}: ${status} (${seconds?.toFixed(1)} s)`);
    },
    close: () => undefined,
  };
}

async function liveList(): Promise<Display> {
  const { logUpdateStderr: draw } = await import("log-update");
  const color = (style: "green" | "red" | "cyan" | "dim", text: string): string =>
    process.env.NO_COLOR ? text : styleText(style, text);
  const steps: Step[] = [];
  let lastLine = "";
  const row = ({ name, status, seconds, started_at }: Step): string => {
    const frame = SPINNER[Math.floor(Date.now() / FRAME_MS) % SPINNER.length] ?? "";
    const mark = { running: color("cyan", frame), done: color("green", "✓"), failed: color("red", "✗") }[status];
    return `${mark} ${name} ${color("dim", `${(seconds ?? Math.max(Date.now() - Date.parse(started_at), 0) / 1000).toFixed(1)} s`)}`;
  };
  const render = (): void => {
    const detail =
      lastLine && steps.some(({ status }) => status === "running")
        ? [color("dim", `  ${lastLine.slice(0, (process.stderr.columns || 80) - 4)}`)]
        : [];
    if (steps.length > 0) draw([...steps.filter(Boolean).map(row), ...detail].join("\n"));
  };
  const timer = setInterval(render, FRAME_MS);
  return {
    update(progress) {
      if (progress.type === "step") steps[progress.index] = progress.step;
      lastLine = progress.type === "log" ? stripControlCharacters(progress.line) || lastLine : "";
    },
    close() {
      clearInterval(timer);
      render();
      draw.done();
    },
  };
}

function stripControlCharacters(line: string): string {
  return stripVTControlCharacters(line)
    .replace(/\p{Cc}/gu, " ")
    .trim();
}
