import { Link, UserRound, UserRoundX } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isServingStatus } from "../../../server/core/environments/state/status.ts";
import { callTool } from "../../api/http.ts";
import { useTool } from "../../api/queries.ts";
import type { OdooUser } from "../../api/types.ts";
import { messageOf } from "../../support/format.ts";
import { matches } from "../../support/search.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { closeDialog, openDialog } from "../../ui/dialog.tsx";
import { SearchBox } from "../../ui/filters.tsx";
import { EmptyState } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Copyable } from "../../ui/text.tsx";
import type { EnvironmentProps } from "./components.tsx";

function UserPicker({ env_name }: { env_name: string }): VNode {
  const [search, setSearch] = useState("");
  const [outcome, setOutcome] = useState<VNode>();

  /** Opens the login link in `tab`, or shows it if there is no tab. */
  const connect = async ({ login }: OdooUser, tab: Window | null): Promise<void> => {
    try {
      const { url } = await callTool("connect_as_user", { env_name, user: login });
      if (!tab)
        return setOutcome(
          <Notice tone="info" title={`A one-time link for ${login}`}>
            <Copyable text={url} label="the link" />
          </Notice>,
        );
      // Odoo runs the branch's code, which must not get a reference to the dashboard's window.
      tab.opener = null;
      tab.location.href = url;
      closeDialog();
    } catch (error) {
      tab?.close();
      setOutcome(<Notice tone="bad">{messageOf(error)}</Notice>);
    }
  };
  const columns: Column<OdooUser>[] = [
    {
      title: "User",
      kind: "main",
      cell: ({ name, login, share }) => (
        <>
          {name} {share && <Badge>Portal</Badge>}
          <div class="hint">{login}</div>
        </>
      ),
    },
    {
      title: "Actions",
      kind: "actions",
      cell: (user) => (
        <>
          <Button small icon={Link} label={`Get a link for ${user.login}`} onClick={() => connect(user, null)} />
          {/* Browsers allow opening a tab during the click, but not after the response arrives. */}
          <Button small label={`Log in as ${user.login}`} onClick={() => connect(user, window.open())}>
            Log in
          </Button>
        </>
      ),
    },
  ];
  return (
    <>
      <p class="muted">Opens Odoo as that user through a one-time link. No password is needed or changed.</p>
      <SearchBox label="Search users" value={search} onChange={setSearch} />
      {outcome}
      <QueryView query={useTool("list_users", { env_name })}>
        {({ users }) => (
          <Table
            label="Users"
            rows={users.filter(({ name, login }) => matches(search, name, login))}
            rowKey={({ id }) => id}
            columns={columns}
            empty={<EmptyState icon={UserRoundX} title="No user matches" />}
          />
        )}
      </QueryView>
    </>
  );
}

export function LogInAsButton({ environment: { env_name, status } }: EnvironmentProps): VNode {
  return (
    <Button
      icon={UserRound}
      needs="connect_as_user"
      disabled={!isServingStatus(status)}
      onClick={() => void openDialog("Log in as", <UserPicker env_name={env_name} />)}
    >
      Log in as…
    </Button>
  );
}
