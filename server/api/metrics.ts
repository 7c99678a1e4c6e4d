import { STATUSES } from "../core/environments/state/status.ts";
import type { Services } from "../tools/services.ts";

type Point = [value: number, labels?: Record<string, string>];

function gauge(name: string, help: string, points: Point[]): string[] {
  const quote = (value: string): string => `"${value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const line = ([value, labels]: Point): string => {
    const pairs = Object.entries(labels ?? {}).map(([key, text]) => `${key}=${quote(text)}`);
    return `branchyard_${name}${labels ? `{${pairs}}` : ""} ${value}`;
  };
  return [`# HELP branchyard_${name} ${help}`, `# TYPE branchyard_${name} gauge`, ...points.map(line)];
}

/** Renders the metrics in Prometheus's text format. */
export async function metricsText(services: Services): Promise<string> {
  const { views, monitor, usage, alerts } = services.environments;
  const [environments] = await Promise.all([views.list(), monitor.refresh()]);
  const samples = usage.latest();
  const lines = [
    gauge(
      "environments",
      "Environments by status.",
      STATUSES.map((status) => [environments.filter((each) => each.status === status).length, { status }]),
    ),
    gauge(
      "environment_cpu_cores",
      "CPU that an environment uses.",
      samples.map(({ env_name, cpu_percent }) => [cpu_percent / 100, { env_name }]),
    ),
    gauge(
      "environment_memory_bytes",
      "Memory that an environment uses.",
      samples.map(({ env_name, memory_mb }) => [Math.round(memory_mb * 1024 * 1024), { env_name }]),
    ),
    gauge("jobs", "Jobs that are queued or running.", [[services.jobs.queue.liveCount]]),
    gauge("alerts", "Alerts that nobody has dismissed.", [[alerts.list().length]]),
    gauge("service_memory_bytes", "The service's own resident memory.", [[process.memoryUsage.rss()]]),
  ];
  return `${lines.flat().join("\n")}\n`;
}
