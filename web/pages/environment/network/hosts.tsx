import { Plus, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../../api/jobs.ts";
import type { OutboundView } from "../../../api/types.ts";
import { Button } from "../../../ui/button.tsx";
import { TextField } from "../../../ui/fields.tsx";
import { openFormDialog } from "../../../ui/form-dialog.tsx";
import { Heading } from "../../../ui/layout.tsx";
import { runAction } from "../../../ui/run-action.ts";
import { type Column, Table } from "../../../ui/table.tsx";
import { AllowButton } from "./actions.tsx";

function HostTable({
  label,
  hosts,
  action,
}: {
  label: string;
  hosts: string[];
  action: (host: string) => VNode;
}): VNode {
  const columns: Column<string>[] = [
    { title: "Host", kind: "main", cell: (host) => <code>{host.split(":")[0]}</code> },
    { title: "Port", kind: "number", cell: (host) => host.split(":")[1] ?? "All" },
    { title: "Actions", kind: "actions", cell: action },
  ];
  return <Table label={label} rows={hosts} rowKey={(host) => host} columns={columns} />;
}

export function RequestedHosts({ view: { env_name, requested_hosts } }: { view: OutboundView }): VNode | null {
  if (requested_hosts.length === 0) return null;
  return (
    <>
      <Heading
        title="Requested hosts"
        description="The branch's branchyard.toml asks for these, and cannot grant them."
      />
      <HostTable
        label="Requested hosts"
        hosts={requested_hosts}
        action={(host) => <AllowButton env_name={env_name} host={host} />}
      />
    </>
  );
}

function askForHost(env_name: string): void {
  openFormDialog(
    {
      title: "Allow a host",
      submitLabel: "Allow",
      submit: ({ host = "" }) => runJob("allow_host", { env_name, host }),
    },
    <TextField
      name="host"
      label="Host"
      required
      placeholder="api.example.com:443"
      hint="A name, *.example.com or an IPv4 address. Without a port, all ports are allowed."
    />,
  );
}

export function AllowedHosts({ view: { env_name, allow_hosts, network } }: { view: OutboundView }): VNode {
  const remove = (host: string): Promise<unknown> =>
    runAction("block_host", { env_name, host }, { failure: `Could not remove ${host}` });
  const description =
    network === "open"
      ? "These apply once the network is sealed."
      : allow_hosts.length > 0
        ? "Removing a host also cuts its open connections."
        : "No outside host is allowed.";
  return (
    <>
      <Heading
        title="Allowed hosts"
        description={description}
        actions={
          <Button icon={Plus} needs="allow_host" onClick={() => askForHost(env_name)}>
            Allow a host
          </Button>
        }
      />
      <HostTable
        label="Allowed hosts"
        hosts={allow_hosts}
        action={(host) => (
          <Button small icon={Trash2} needs="block_host" label={`Remove ${host}`} onClick={() => remove(host)} />
        )}
      />
    </>
  );
}
