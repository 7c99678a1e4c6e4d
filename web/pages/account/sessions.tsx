import type { VNode } from "preact";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import { signOut } from "../../api/session.ts";
import type { SessionView } from "../../api/types.ts";
import { limitsText } from "../../support/limits.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";

const KINDS = { browser: "Browser", cli: "Command line", agent: "Agent" };

async function end({ id, name, person }: SessionView): Promise<void> {
  const consequence = `It stops acting for ${person} at once, and its terminals close. To come back, it must sign in again.`;
  if (await confirm({ title: `End the session of ${name}?`, consequence, confirmLabel: "End session" }))
    await mutate("end_session", { id });
}

const NAME: Column<SessionView> = {
  title: "Session",
  kind: "main",
  cell: (session) => (
    <>
      <strong>{session.name}</strong> {session.current && <Badge>This browser</Badge>}
      <div class="hint">{[KINDS[session.kind], session.address, limitsText(session)].filter(Boolean).join(" · ")}</div>
    </>
  ),
};
const PERSON: Column<SessionView> = { title: "Person", cell: ({ person }) => person };
const DETAILS: Column<SessionView>[] = [
  { title: "Started", kind: "labelled", cell: ({ created_at }) => <RelativeTime time={created_at} /> },
  { title: "Last used", kind: "labelled", cell: ({ last_used_at }) => <RelativeTime time={last_used_at} /> },
  { title: "Expires", kind: "labelled", cell: ({ expires_at }) => <RelativeTime time={expires_at} future /> },
  {
    title: "Actions",
    kind: "actions",
    cell: (session) =>
      session.current ? (
        <Button small onClick={signOut}>
          Sign out
        </Button>
      ) : (
        <Button small label={`End the session of ${session.name}`} needs="end_session" onClick={() => end(session)}>
          End
        </Button>
      ),
  },
];

/** Lists the browsers, command lines and agents that are signed in for the user, or for the whole team. */
export function Sessions({ everyone = false }: { everyone?: boolean }): VNode {
  return (
    <QueryView query={useTool("list_sessions", { everyone })}>
      {({ sessions }) => (
        <Table
          label="Sessions"
          rows={sessions}
          rowKey={({ id }) => id}
          columns={[NAME, ...(everyone ? [PERSON] : []), ...DETAILS]}
          empty={<p class="muted">There are no sessions.</p>}
        />
      )}
    </QueryView>
  );
}
