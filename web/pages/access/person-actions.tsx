import { Pencil, RotateCcw, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { currentSession } from "../../api/http.ts";
import { mutate } from "../../api/mutate.ts";
import type { PersonView } from "../../api/types.ts";
import { splitList } from "../../support/format.ts";
import { confirm } from "../../ui/dialog.tsx";
import { CheckboxField, type Option, SelectField, TextField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { Secret, showSecret } from "../../ui/secret.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";

const ROLES: Option[] = [
  ["person", "Person"],
  ["admin", "Admin"],
];
const ROLE_HINTS: Record<string, string> = {
  person: "Works with environments, approves agents' requests and sets up automation.",
  admin: "Also manages people and keys, and reads the audit log. An admin takes no limits.",
};

export function isCurrentPerson(email: string): boolean {
  return currentSession.value?.name === email && currentSession.value.account;
}

function RightsFields({ person }: { person?: PersonView }): VNode {
  const [role, setRole] = useState<string>(person?.role ?? "person");
  return (
    <>
      <SelectField name="role" label="Role" options={ROLES} value={role} onChange={setRole} hint={ROLE_HINTS[role]} />
      {role !== "admin" && (
        <>
          <TextField
            name="environments"
            label="Environments"
            placeholder="feature/*, staging"
            defaultValue={person?.environments.join(", ")}
            hint="Leave it empty for all. * stands for any text."
          />
          <CheckboxField
            name="read_only"
            label="Read-only"
            defaultChecked={person?.read_only}
            hint="No writes, shell, commands or terminal."
          />
        </>
      )}
    </>
  );
}

/** An admin's form has no limits, so this clears those that the person had. */
function rightsOf({ role, read_only, environments }: FormValues): object {
  return { role, read_only: read_only === "true", environments: splitList(environments) };
}

function showInvitation({ email, url, invitation_expires_at }: PersonView & { url: string }): void {
  const hint = (
    <>
      Send it to them yourself, as Branchyard sends no mail. It works once, expires{" "}
      <RelativeTime time={invitation_expires_at} future />, and is not shown again.
    </>
  );
  showSecret(`Invitation for ${email}`, <Secret label="Invitation link" text={url} hint={hint} />);
}

export function invite(): void {
  const submit = async (values: FormValues): Promise<void> =>
    showInvitation(await mutate("invite_person", { email: values.email, ...rightsOf(values) }));
  openFormDialog(
    { title: "Invite a person", submitLabel: "Invite", submit },
    <>
      <TextField name="email" label="Email" placeholder="developer@example.com" required />
      <RightsFields />
    </>,
  );
}

function change(person: PersonView): void {
  const { email } = person;
  const submit = (values: FormValues): Promise<unknown> => mutate("update_person", { email, ...rightsOf(values) });
  openFormDialog({ title: `Rights of ${email}`, submitLabel: "Save", submit }, <RightsFields person={person} />);
}

async function reset({ email, state }: PersonView): Promise<void> {
  const question =
    state === "active"
      ? {
          title: `Reset the sign-in of ${email}?`,
          consequence:
            "Their ways to sign in are cleared, and their sessions, keys, agents and share links end. You get a new link for them.",
          confirmLabel: "Reset",
        }
      : {
          title: `Invite ${email} again?`,
          consequence: "The earlier link stops working.",
          confirmLabel: "Invite again",
        };
  if (await confirm(question)) showInvitation(await mutate("reset_person", { email }));
}

async function remove({ email }: PersonView): Promise<void> {
  const consequence =
    "Their sessions, keys, terminals, agents and share links end at once. Rules and previews that run with their rights fail. Environments stay.";
  if (!(await confirm({ title: `Remove ${email}?`, consequence, confirmLabel: "Remove" }))) return;
  await mutate("remove_person", { email });
  toastSuccess(`Removed ${email}`);
}

export function PersonMenu(person: PersonView): VNode {
  // Resetting yourself would sign you out before you could copy the new link.
  const disabledReason = isCurrentPerson(person.email) ? "You" : undefined;
  const resetLabel = person.state === "active" ? "Reset sign-in" : "Invite again";
  const items: MenuItem[] = [
    { label: "Change rights", icon: Pencil, needs: "update_person", run: () => change(person) },
    { label: resetLabel, icon: RotateCcw, needs: "reset_person", disabledReason, run: () => reset(person) },
    { label: "Remove", icon: Trash2, needs: "remove_person", danger: true, disabledReason, run: () => remove(person) },
  ];
  return <Menu small label={`Actions for ${person.email}`} items={items} />;
}
