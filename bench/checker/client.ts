import { messageOf } from "../../server/support/errors.ts";
import type { Yard } from "../../test/support/yard.ts";
import { Journal } from "./journal.ts";

export const ANSWER_WITHIN_MS = 180_000;
export const NO_ANSWER = "no answer";

export type Answer = Awaited<ReturnType<Yard["as"]>>;

/** Calls tools over HTTP, and reads every answer for InternalError. */
export class Client {
  journal = new Journal();
  private destroyed = false;

  constructor(
    readonly yard: Yard,
    /** Another build of the command. */
    private readonly bin?: string,
  ) {}

  /** Never throws. */
  async ask(tool: string, args: object = {}): Promise<Answer> {
    const start = Date.now();
    const signal = AbortSignal.timeout(ANSWER_WITHIN_MS);
    const answer = await this.yard
      .api(`/api/tools/${tool}`, { method: "POST", body: JSON.stringify(args), signal })
      .then((response) => response.json())
      .catch((error: unknown) => ({ ok: false, code: NO_ANSWER, error: messageOf(error) }));
    const span = { start, end: Date.now() };
    if (answer.code === "InternalError")
      this.journal.violation("internal error", `${tool}: ${answer.error.split("\n")[0]}`, span);
    if (signal.aborted) this.journal.violation("unfinished", `${tool} ${JSON.stringify(args)} never answered`, span);
    return answer;
  }

  async call(tool: string, args: object = {}) {
    const { ok, result, code, error } = await this.ask(tool, args);
    if (!ok) throw new Error(`${tool}: ${code}: ${error}`);
    return result;
  }

  async find(env_name: string) {
    return (await this.call("list_environments")).environments.find((each) => each.env_name === env_name);
  }

  async startService() {
    // A test that times out destroys the home while its run goes on.
    if (this.destroyed) throw new Error("The home was destroyed");
    const { code, stderr } = await this.yard.run(["service", "start"], { bin: this.bin });
    if (code !== 0) throw new Error(`The service did not start: ${stderr}`);
  }

  destroy() {
    this.destroyed = true;
    return this.yard.run(["destroy", "--yes"], { bin: this.bin });
  }
}
