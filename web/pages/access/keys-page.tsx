import { KeyRound, Pause, Play, Plus, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { currentSession } from "../../api/http.ts";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import type { KeyView } from "../../api/types.ts";
import { sentenceCase } from "../../support/format.ts";
import { limitsText } from "../../support/limits.ts";
import { Badge, StatusBadge } from "../../ui/badge.tsx";
import { Button, LinkButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { EmptyState, Page, Panel } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Switch } from "../../ui/switch.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";

const TONES = { active: "good", paused: "warning", expired: "neutral", revoked: "bad" } as const;
const SIGN_OUT_WARNING = "You are signed in with this key, so this signs you out.";

const isCurrentKey = (name: string): boolean => currentSession.value?.name === name && !currentSession.value.account;

async function pause(name: string): Promise<void> {
  if (
    isCurrentKey(name) &&
    !(await confirm({ title: `Pause the key ${name}?`, consequence: SIGN_OUT_WARNING, confirmLabel: "Pause" }))
  )
    return;
  await mutate("pause_api_key", { name });
}

async function revoke(name: string): Promise<void> {
  const consequence = `Its token stops working for good, and its open sessions end. Rules and previews that run with its rights fail. ${isCurrentKey(name) ? SIGN_OUT_WARNING : ""}`;
  if (!(await confirm({ title: `Revoke the key ${name}?`, consequence, confirmLabel: "Revoke" }))) return;
  await mutate("revoke_api_key", { name });
  toastSuccess(`Revoked ${name}`);
}

function KeyActions({ name, state }: KeyView): VNode {
  const paused = state === "paused";
  const verb = paused ? "Resume" : "Pause";
  return (
    <>
      {state !== "expired" && (
        <Button
          small
          icon={paused ? Play : Pause}
          label={`${verb} ${name}`}
          onClick={() => (paused ? mutate("resume_api_key", { name }) : pause(name))}
        >
          {verb}
        </Button>
      )}
      <Button small icon={Trash2} label={`Revoke ${name}`} onClick={() => revoke(name)} />
    </>
  );
}

const COLUMNS: Column<KeyView>[] = [
  {
    title: "Key",
    kind: "main",
    cell: (key) => (
      <>
        <strong>{key.name}</strong> {isCurrentKey(key.name) && <Badge>You</Badge>}
        {key.person && <div class="hint">Acts for {key.person}</div>}
        <div class="hint">{limitsText(key) || "All that its role may do"}</div>
      </>
    ),
  },
  { title: "Role", cell: ({ role }) => sentenceCase(role) },
  { title: "State", cell: ({ state }) => <StatusBadge status={state} tone={TONES[state]} /> },
  {
    title: "Expires",
    kind: "labelled",
    cell: ({ expires_at, state }) =>
      expires_at ? <RelativeTime time={expires_at} future={state !== "expired"} /> : <span class="muted">never</span>,
  },
  {
    title: "Calls",
    cell: ({ name: key }) => <a href={`/audit?${new URLSearchParams({ key, show: "all" })}`}>Audit log</a>,
  },
  { title: "Actions", kind: "actions", cell: (key) => <KeyActions {...key} /> },
];

async function setMcp(mcp_enabled: boolean): Promise<void> {
  const consequence =
    "Every agent of the team loses its MCP session at once, and is refused until you switch it on again.";
  if (mcp_enabled || (await confirm({ title: "Switch MCP off?", consequence, confirmLabel: "Switch off" })))
    await mutate("update_team", { mcp_enabled });
}

function McpSwitch(): VNode | null {
  const team = useTool("list_teams", {}).data?.teams.find(({ name }) => name === currentSession.value?.team);
  if (!team) return null;
  return (
    <Panel
      title={`MCP is ${team.mcp_enabled ? "on" : "off"}`}
      description={`Agents ${team.mcp_enabled ? "can" : "cannot"} connect to the team ${team.name} over MCP. The command line and the HTTP API are not affected.`}
      actions={<Switch label="MCP for the team" on={team.mcp_enabled} needs="update_team" onChange={setMcp} />}
    />
  );
}

const EMPTY_STATE = (
  <EmptyState
    icon={KeyRound}
    title="No keys yet"
    description="Give each agent and each script a key of its own, with only the rights that it needs."
  />
);

export function KeysPage(): VNode {
  return (
    <Page
      title="API keys"
      description="Who may call Branchyard, and within which limits."
      actions={
        <LinkButton variant="primary" icon={Plus} href="/keys/new">
          New key
        </LinkButton>
      }
    >
      <QueryView query={useTool("list_api_keys", {})}>
        {({ keys }) => (
          <Table label="Keys" rows={keys} rowKey={({ name }) => name} columns={COLUMNS} empty={EMPTY_STATE} />
        )}
      </QueryView>
      <McpSwitch />
    </Page>
  );
}
