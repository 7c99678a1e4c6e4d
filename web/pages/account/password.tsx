import { Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { changeAccount } from "../../api/account.ts";
import { request } from "../../api/http.ts";
import { replaceRecoveryCodes, setPassword, startPasswordSetup } from "../../api/passwords.ts";
import type { AccountView } from "../../api/types.ts";
import { plural } from "../../support/format.ts";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { Panel } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { showSecret } from "../../ui/secret.tsx";
import { PasswordFields } from "./password-fields.tsx";
import { RecoveryCodes } from "./recovery-codes.tsx";

const FEW_CODES = 2;

function showCodes(codes: string[]): void {
  showSecret("Save your recovery codes", <RecoveryCodes codes={codes} />);
}

async function set({ email, password }: AccountView): Promise<void> {
  const setup = await changeAccount(startPasswordSetup());
  openFormDialog(
    {
      title: password ? "Change the password" : "Set a password",
      submitLabel: "Save password",
      submit: async (values) => showCodes(await changeAccount(setPassword(setup, values))),
    },
    <>
      {password && (
        <p class="muted">This also replaces the entry in your authenticator app, and your recovery codes.</p>
      )}
      <PasswordFields email={email} setup={setup} />
    </>,
  );
}

async function replaceCodes(): Promise<void> {
  const consequence = "The codes that you have now stop working.";
  if (await confirm({ title: "Replace the recovery codes?", consequence, confirmLabel: "Replace" }))
    showCodes(await changeAccount(replaceRecoveryCodes()));
}

async function remove(): Promise<void> {
  const consequence = "The password, the codes of your authenticator app and your recovery codes stop working.";
  if (await confirm({ title: "Remove the password?", consequence, confirmLabel: "Remove" }))
    await changeAccount(request("DELETE", "/api/account/password"));
}

export function Password(account: AccountView): VNode {
  const { password, recovery_codes_left: left, can_change } = account;
  const actions = (
    <>
      <Button disabled={!can_change} onClick={() => set(account)}>
        {password ? "Change" : "Set a password"}
      </Button>
      {password && (
        <>
          <Button disabled={!can_change} onClick={replaceCodes}>
            New recovery codes
          </Button>
          <Button icon={Trash2} label="Remove the password" disabled={!can_change} onClick={remove} />
        </>
      )}
    </>
  );
  const description = password
    ? `It works with a code from your authenticator app. You have ${plural(left, "recovery code")} left.`
    : "You have none. A password works together with a code from an authenticator app.";
  return (
    <Panel title="Password" description={description} actions={actions}>
      {password && left <= FEW_CODES && <Notice tone="warning">Get new recovery codes before you need them.</Notice>}
    </Panel>
  );
}
