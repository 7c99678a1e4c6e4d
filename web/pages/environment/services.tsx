import type { VNode } from "preact";
import { useToolWhileIdle } from "../../api/polling.ts";
import type { ServiceView } from "../../api/types.ts";
import { environmentPath } from "../../support/paths.ts";
import { StatusBadge } from "../../ui/badge.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { Heading } from "../../ui/layout.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import type { EnvironmentProps } from "./components.tsx";

/** It is empty while it loads, and for a key that may not ask. */
export function useServices(env_name: string): ServiceView[] {
  return useToolWhileIdle("get_environment_info", { env_name }, 30_000).data?.services ?? [];
}

export function Services({ environment }: EnvironmentProps): VNode | null {
  const { env_name } = environment;
  const services = useServices(env_name);
  if (services.length === 0) return null;
  const toneWhenDown = environment.status === "running" ? "bad" : "neutral";
  const columns: Column<ServiceView>[] = [
    { title: "Service", kind: "main", cell: ({ name }) => <strong>{name}</strong> },
    { title: "Image", cell: ({ image }) => image },
    { title: "Port", kind: "number", cell: ({ port }) => port },
    {
      title: "Status",
      cell: ({ status }) => <StatusBadge status={status} tone={status === "running" ? "good" : toneWhenDown} />,
    },
    {
      title: "Actions",
      kind: "actions",
      cell: ({ name: service }) => (
        <LinkButton
          small
          needs="get_environment_logs"
          label={`Log of ${service}`}
          href={`${environmentPath(env_name, "logs")}?${new URLSearchParams({ service })}`}
        >
          Log
        </LinkButton>
      ),
    },
  ];
  return (
    <>
      <Heading title="Services" description="Containers that branchyard.toml declares. Odoo reaches them by name." />
      <Table label="Services" rows={services} rowKey={({ name }) => name} columns={columns} />
    </>
  );
}
