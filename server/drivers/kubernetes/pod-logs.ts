import { type Log, lineSplitter } from "../../support/lines.ts";
import type { LogOptions } from "../runtime/containers.ts";
import { type ClusterClient, isPodRefusal, type Query } from "./client.ts";
import { type ClusterState, podName } from "./cluster-state.ts";
import { groupOf } from "./names.ts";
import { isOnLostNode, statusOf } from "./pod-state.ts";
import type { StoppedPods } from "./stopped-pods.ts";

const KEPT_LINES = 2000;
const TIMEOUT_MS = 30_000;
const STAMP = /^\d{4}-\d\d-\d\dT\S+ ?/;

/** One log for each container, joined from its last pod's, that of its run before a crash, and the present one. */
export class PodLogs {
  constructor(
    private readonly client: ClusterClient,
    private readonly state: ClusterState,
    private readonly stopped: StoppedPods,
  ) {}

  async read(name: string, log: Log, { tail, since, follow }: LogOptions): Promise<void> {
    const show = (line: string): void => log(line.replace(STAMP, ""));
    const past = await this.past(name, tail, since);
    for (const line of tail === undefined ? past : past.slice(past.length - Math.min(tail, past.length))) show(line);
    if (!follow || follow.aborted) return;

    const ended = new AbortController();
    const stopListening = this.state.onEnd(name, () => ended.abort());
    const last = past.at(-1);
    const from = last ? new Date(timeOf(last)) : since;
    // Lines of the same millisecond come twice.
    const shown = new Set(past.filter((line) => timeOf(line) === from?.getTime()));
    const onLine = (line: string): unknown => shown.has(line) || show(line);
    await this.stream(name, { follow: true }, from, onLine, AbortSignal.any([follow, ended.signal])).finally(
      stopListening,
    );
  }

  /** Keeps the end of each of a group's logs, for when its pod is gone. */
  async keep(group: string): Promise<void> {
    const workload = this.state.workload(group);
    if (!workload) return;
    const logs = workload.members.map(
      async ({ name }) => [name, (await this.past(name, KEPT_LINES)).slice(-KEPT_LINES)] as const,
    );
    const image = workload.set.spec?.template.spec?.containers[0]?.image ?? "";
    await this.stopped.save(group, image, new Map(await Promise.all(logs)));
  }

  /** The lines keep their time stamps. */
  private async past(name: string, tail: number | undefined, since?: Date): Promise<string[]> {
    await this.state.ensure();
    const { workload, member } = this.state.find(name) ?? {};
    const status = member && statusOf(workload?.pod, member.container);
    const fetch = async (query: Query): Promise<string[]> => {
      const lines: string[] = [];
      const tailLines = tail === undefined ? undefined : Math.max(tail, 1);
      await this.stream(
        name,
        { ...query, tailLines },
        since,
        (line) => lines.push(line),
        AbortSignal.timeout(TIMEOUT_MS),
      );
      return lines;
    };
    // While a crashed container waits for its next start, its last run is the present one.
    const hasEarlierRun = status?.lastState?.terminated && !status.state?.waiting;
    const parts = await Promise.all([
      this.stopped.logOf(name).then((lines) => lines.filter((line) => isAfter(line, since))),
      hasEarlierRun ? fetch({ previous: true }) : [],
      fetch({}),
    ]);
    // A program that cannot be started logs nothing.
    const exit = status?.state?.terminated ?? status?.lastState?.terminated;
    return [...parts.flat(), ...(exit?.reason === "StartError" && exit.message ? [exit.message] : [])];
  }

  private async stream(
    name: string,
    query: Query,
    since: Date | undefined,
    log: Log,
    signal: AbortSignal,
  ): Promise<void> {
    const { workload, member } = this.state.find(name) ?? {};
    if (!member || !workload?.pod || isOnLostNode(workload.pod)) return;
    // Kubernetes counts whole seconds.
    const sinceTime = since?.toISOString().replace(/\.\d+/, "");
    const all = { ...query, container: member.container, timestamps: true, sinceTime };
    const lines = lineSplitter((line) => isAfter(line, since) && log(line));
    try {
      const response = await this.client.stream("pods", `${podName(groupOf(name))}/log`, all, signal);
      for await (const text of response.setEncoding("utf8")) lines.write(text);
    } catch (error) {
      // The container has not started yet or is gone, or its node does not answer.
      if (!isPodRefusal(error) && !signal.aborted) throw error;
    }
    lines.end();
  }
}

function timeOf(line: string): number {
  return Date.parse(STAMP.exec(line)?.[0].trim() ?? "");
}

/** The rest of a line that was too long has no time, and passes. */
function isAfter(line: string, since: Date | undefined): boolean {
  return !(since && timeOf(line) < since.getTime());
}
