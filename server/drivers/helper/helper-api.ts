import { poll } from "../../support/async.ts";
import { UnavailableError } from "../../support/errors.ts";
import { originOf } from "../../support/ports.ts";
import type { Containers } from "../runtime/containers.ts";
import { readLog } from "../runtime/read-log.ts";

/** The helper image holds the scripts of assets/helper here. */
export const HELPER_SCRIPTS = "/opt/branchyard-helper";

const TIMEOUT_MS = 60_000;

/** Calls the operations that json_api.py serves in a helper container. */
export class HelperApi {
  constructor(
    private readonly containers: Pick<Containers, "inspect" | "logs">,
    private readonly container: string,
    private readonly port: number,
    private readonly key: string,
  ) {}

  async call<T>(operation: string, args: object = {}): Promise<T> {
    return ((await (await this.send(operation, args)).json()) as { result: T }).result;
  }

  async download(operation: string, args: object): Promise<Buffer> {
    return Buffer.from(await (await this.send(operation, args)).arrayBuffer());
  }

  /** Waits for a container that has just started. Every operation is safe to repeat. */
  private async send(operation: string, args: object): Promise<Response> {
    const { containers, container } = this;
    const attempt = async (): Promise<Response | null | undefined> => {
      const found = await containers.inspect(container);
      if (found?.state !== "running") return null;
      const address = found.addresses[this.port];
      if (!address) return undefined;
      return fetch(`${originOf(address)}/${operation}`, {
        method: "POST",
        headers: { "X-Key": this.key },
        body: JSON.stringify(args),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      }).catch(() => undefined);
    };
    const response = await poll(attempt, { timeoutMs: TIMEOUT_MS, everyMs: 40 });
    if (response?.ok) return response;
    const reason = response
      ? ((await response.json()) as { error: string }).error
      : await readLog(containers, container, { tail: 5 });
    throw new UnavailableError(`The container ${container} failed: ${reason || "it does not answer"}.`);
  }
}
