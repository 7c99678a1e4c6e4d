import { Plus, Users } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { PersonView } from "../../api/types.ts";
import { sentenceCase } from "../../support/format.ts";
import { limitsText } from "../../support/limits.ts";
import { Badge, StatusBadge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { EmptyState, Heading, Page } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { Sessions } from "../account/sessions.tsx";
import { invite, isCurrentPerson, PersonMenu } from "./person-actions.tsx";

const TONES = { active: "good", invited: "info", expired: "warning" } as const;
const METHODS = { passkey: "Passkey", password: "Password", sso: "Single sign-on" };

function SignInSummary({ state, methods, invitation_expires_at }: PersonView): VNode {
  if (state === "active") return <>{methods.map((method) => METHODS[method]).join(", ")}</>;
  return (
    <span class="muted">
      Link {state === "invited" ? "expires" : "expired"}{" "}
      <RelativeTime time={invitation_expires_at} future={state === "invited"} />
    </span>
  );
}

const COLUMNS: Column<PersonView>[] = [
  {
    title: "Person",
    kind: "main",
    cell: (person) => (
      <>
        <strong>{person.email}</strong> {isCurrentPerson(person.email) && <Badge>You</Badge>}
        <div class="hint">{limitsText(person)}</div>
      </>
    ),
  },
  { title: "Role", cell: ({ role }) => sentenceCase(role) },
  { title: "State", cell: ({ state }) => <StatusBadge status={state} tone={TONES[state]} /> },
  { title: "Sign-in", cell: (person) => <SignInSummary {...person} /> },
  {
    title: "Last sign-in",
    kind: "labelled",
    cell: ({ last_sign_in_at }) =>
      last_sign_in_at ? <RelativeTime time={last_sign_in_at} /> : <span class="muted">never</span>,
  },
  {
    title: "Calls",
    cell: ({ email: person }) => <a href={`/audit?${new URLSearchParams({ person, show: "all" })}`}>Audit log</a>,
  },
  { title: "Actions", kind: "actions", cell: (person) => <PersonMenu {...person} /> },
];

const EMPTY_STATE = (
  <EmptyState
    icon={Users}
    title="Nobody is invited yet"
    description="If you work alone, you need no account. Invite colleagues to give each a sign-in of their own."
  />
);

export function PeoplePage(): VNode {
  return (
    <Page
      title="People"
      description="Who has an account in this team, and with which rights."
      actions={
        <Button variant="primary" icon={Plus} needs="invite_person" onClick={invite}>
          Invite a person
        </Button>
      }
    >
      <QueryView query={useTool("list_people", {})}>
        {({ people }) => (
          <Table label="People" rows={people} rowKey={({ email }) => email} columns={COLUMNS} empty={EMPTY_STATE} />
        )}
      </QueryView>
      <Heading title="Sessions" description="Every browser, command line and connected agent of the team." />
      <Sessions everyone />
    </Page>
  );
}
