import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/catalogue.ts";
import { currentSession } from "../../api/http.ts";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import { ChipsField } from "../../ui/chips-field.tsx";
import {
  CheckboxField,
  type Option,
  plainOptions,
  SelectField,
  TextField,
  UncontrolledSelectField,
} from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { Page } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { FieldGroup, MoreFields, PageForm } from "../../ui/page-form.tsx";
import { Secret } from "../../ui/secret.tsx";

const ROLES: Option[] = [
  ["agent", "Agent"],
  ["person", "Person"],
  ["admin", "Admin"],
];
const ROLE_HINTS: Record<string, string> = {
  agent: "Calls tools, and needs a person's approval to write in an unsanitized environment.",
  person: "Also approves requests, shares environments and sets up automation.",
  admin: "Also manages keys and reads the audit log. An admin's key takes no limits.",
};
const LIFETIMES: Option[] = [
  ["", "Never"],
  ["1d", "In a day"],
  ["7d", "In a week"],
  ["30d", "In 30 days"],
  ["90d", "In 90 days"],
  ["365d", "In a year"],
];

async function create(values: FormValues): Promise<VNode> {
  const { name, role, token } = await mutate("create_api_key", values);
  const usageHint =
    role === "agent" ? (
      <>
        An agent sends it as a bearer token to <code>{location.origin}/mcp</code>.
      </>
    ) : (
      <>
        It signs in to this dashboard, and works as <code>BRANCHYARD_TOKEN</code> on the command line.
      </>
    );
  return (
    <>
      <Notice tone="good" title={`Created the key ${name}`}>
        Copy its token now. It is not shown again.
      </Notice>
      <Secret label="Token" text={token} hint={usageHint} />
    </>
  );
}

function PersonField(): VNode | null {
  const emails = useTool("list_people", {}).data?.people.map(({ email }) => email) ?? [];
  if (emails.length === 0) return null;
  const own = currentSession.value?.account ? currentSession.value.name : undefined;
  return (
    <UncontrolledSelectField
      name="person"
      label="Acts for"
      options={[["", own ?? "Nobody"], ...plainOptions(emails.filter((email) => email !== own))]}
      hint="The audit log names this person too. Removing them revokes the key."
    />
  );
}

function Limits(): VNode {
  const categories = [...new Set(useCatalogue().data?.tools.map(({ category }) => category))];
  return (
    <FieldGroup title="Limits">
      <CheckboxField name="read_only" label="Read-only" hint="No writes, shell, commands or terminal." />
      <TextField
        name="environments"
        label="Environments"
        placeholder="feature/*, staging"
        hint="Leave it empty for all. * stands for any text."
      />
      <ChipsField
        name="categories"
        label="Tool categories"
        options={categories}
        hint="Choose none for all. To stay live, the dashboard needs environments and jobs."
      />
      <MoreFields title="More limits">
        <TextField name="allow" label="Only these tools" placeholder="list_environments, pull_and_apply" />
        <TextField name="deny" label="Never these tools" placeholder="delete_environment, terminal" />
        <TextField
          name="models"
          label="Odoo models"
          placeholder="res.partner, sale.order"
          hint="With any, it gets only the ORM's search, read, create, write and unlink."
        />
        <TextField name="addresses" label="Addresses" placeholder="192.0.2.0/24" />
        <TextField name="rate_limit" label="Calls a minute" placeholder="1200" />
      </MoreFields>
    </FieldGroup>
  );
}

export function NewKeyPage(): VNode {
  const [role, setRole] = useState("agent");
  return (
    <Page title="New key" parent={{ label: "API keys", href: "/keys" }}>
      <PageForm submitLabel="Create key" back="/keys" submit={create}>
        <TextField name="name" label="Name" required hint="The audit log and approvals show it." />
        <SelectField name="role" label="Role" options={ROLES} value={role} onChange={setRole} hint={ROLE_HINTS[role]} />
        <PersonField />
        <UncontrolledSelectField name="expires" label="Expires" options={LIFETIMES} />
        {role !== "admin" && <Limits />}
      </PageForm>
    </Page>
  );
}
