import type { DiskItem } from "../../core/environments/monitoring/disk-space.ts";
import { boolean, environmentName, name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

function itemsText(items: DiskItem[]): string {
  return listing(items, "Nothing.", {
    KIND: (item) => (item.kept ? `kept ${item.kind}` : item.kind),
    NAME: (item) => item.name,
    SIZE: (item) => `${item.size_mb} MB`,
  });
}

export const monitoringTools: Tool[] = [
  defineTool({
    name: "list_usage",
    summary: "Show CPU and memory: now for all running environments, or the last hour for one.",
    category: "monitoring",
    effect: "read",
    params: { env_name: environmentName.optional() },
    filtersEnvironments: true,
    async run({ env_name }, { services: { environments } }) {
      await environments.monitor.refresh();
      if (env_name) return { usage: [{ env_name, samples: environments.usage.of(env_name) }] };
      return { usage: environments.usage.latest().map(({ env_name, ...sample }) => ({ env_name, samples: [sample] })) };
    },
    text: ({ usage }) =>
      listing(
        usage.flatMap(({ env_name, samples }) => samples.map((sample) => ({ env_name, ...sample }))),
        "Nothing is running.",
        {
          NAME: (each) => each.env_name,
          AT: (each) => each.at,
          CPU: (each) => `${each.cpu_percent}%`,
          MEMORY: (each) => `${each.memory_mb} MB`,
        },
      ),
  }),
  defineTool({
    name: "list_commits_behind",
    summary: "Show how many commits each environment is behind its branch.",
    category: "monitoring",
    effect: "read",
    params: {},
    filtersEnvironments: true,
    run: async (_args, { services: { environments } }) => ({
      environments: await environments.commitsBehind.of(await environments.store.list()),
    }),
    text: ({ environments }) =>
      listing(environments, "No environments.", {
        NAME: (each) => each.env_name,
        BEHIND: ({ behind, more }) => `${behind ?? "unknown"}${more ? "+" : ""}`,
      }),
  }),
  defineTool({
    name: "list_alerts",
    summary: "List crashes, out-of-memory kills, failed scheduled backups and low disk space.",
    category: "monitoring",
    effect: "read",
    params: {},
    filtersEnvironments: true,
    run: async (_args, { services: { environments } }) => ({ alerts: environments.alerts.list() }),
    text: ({ alerts }) =>
      listing(alerts, "No alerts.", {
        ID: (alert) => alert.id,
        AT: (alert) => alert.at,
        WHAT: (alert) => alert.message,
      }),
  }),
  defineTool({
    name: "dismiss_alert",
    summary: "Remove an alert.",
    category: "monitoring",
    effect: "write",
    params: { id: name },
    async run({ id }, { services: { environments } }) {
      environments.alerts.dismiss(id);
      return { id };
    },
    text: () => "Dismissed.",
  }),
  defineTool({
    name: "get_disk_usage",
    summary: "Show what takes disk space.",
    category: "monitoring",
    effect: "read",
    params: {},
    run: (_args, { services: { environments } }) => environments.diskSpace.usage(),
    text: ({ items, free_mb, total_mb }) =>
      `${itemsText(items)}\n${Math.round(free_mb)} of ${Math.round(total_mb)} MB are free.`,
  }),
  defineTool({
    name: "clean_up",
    summary: "Remove unused caches and dependency images, and automatic snapshots older than a week that are not kept.",
    category: "monitoring",
    effect: "destructive",
    params: { dry_run: boolean.default(true).describe("Only show what it would free.") },
    subject: ({ dry_run }) => (dry_run ? undefined : "housekeeping"),
    run: ({ dry_run }, { services: { environments }, job }) => environments.diskSpace.cleanUp(dry_run, job),
    text: ({ items, freed_mb, dry_run }) =>
      `${itemsText(items)}\n${dry_run ? `Pass --dry_run=false to free these ${freed_mb} MB.` : `Freed ${freed_mb} MB.`}`,
  }),
];
