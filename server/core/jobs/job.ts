import { CancelledError, messageOf } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import { type Log, Tail } from "../../support/lines.ts";
import { redact } from "../../support/redact.ts";

const MAX_LOG_CHARACTERS = 1024 * 1024;

export interface Step {
  name: string;
  status: "running" | "done" | "failed";
  started_at: string;
  seconds?: number;
}

export type Progress = { type: "step"; index: number; step: Step } | { type: "log"; line: string };

/** One piece of work as its user follows it: named steps with their times, a log, and warnings. */
export class Job {
  readonly id: string = randomId() + randomId();
  readonly steps: Step[] = [];
  readonly warnings = new Set<string>();
  private readonly output = new Tail(MAX_LOG_CHARACTERS);
  private readonly listeners: ((progress: Progress) => void)[] = [];

  private readonly cancellation = new AbortController();

  /** Only work that can be undone listens to this, so a cancelled job always leaves things whole. */
  get signal(): AbortSignal {
    return this.cancellation.signal;
  }

  cancel(): void {
    this.cancellation.abort(new CancelledError("The call was cancelled."));
  }

  follow(listener: (progress: Progress) => void): this {
    this.listeners.push(listener);
    return this;
  }

  readonly log: Log = (text) => {
    const line = redact(text);
    this.output.add(`${line}\n`);
    this.emit({ type: "log", line });
  };

  readonly warn = (message: string): void => {
    this.warnings.add(redact(message));
  };

  get transcript(): string {
    return String(this.output);
  }

  async step<T>(name: string, work: () => Promise<T>): Promise<T> {
    const end = this.begin(redact(name));
    try {
      const result = await work();
      end("done");
      return result;
    } catch (error) {
      end("failed");
      throw error;
    }
  }

  /** If the work fails, `undo` runs as a step. An undo that fails too is left to recovery. */
  async undoable<T>(work: () => Promise<T>, undoName: string, undo: () => Promise<void>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      await this.step(undoName, undo).catch((undoError: unknown) =>
        this.log(`${undoName} failed: ${messageOf(undoError)}`),
      );
      throw error;
    }
  }

  private begin(name: string): (status: Step["status"]) => void {
    const started = performance.now();
    const index = this.steps.length;
    const report = (step: Step): void => {
      this.steps[index] = step;
      this.emit({ type: "step", index, step });
    };
    const step: Step = { name, status: "running", started_at: new Date().toISOString() };
    this.output.add(`== ${name}\n`);
    report(step);
    return (status) => report({ ...step, status, seconds: Math.round((performance.now() - started) / 10) / 100 });
  }

  private emit(progress: Progress): void {
    for (const listener of this.listeners) listener(progress);
  }
}
