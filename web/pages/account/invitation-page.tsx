import "./account.css";
import { useQuery } from "@tanstack/preact-query";
import { Building2, Fingerprint, RectangleEllipsis } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { enterDashboard, startSso } from "../../api/account.ts";
import { currentSession, request } from "../../api/http.ts";
import { addPasskey } from "../../api/passkeys.ts";
import { type PasswordSetup, setPassword, startPasswordSetup } from "../../api/passwords.ts";
import { useSignInMethods } from "../../api/session.ts";
import type { AccountView } from "../../api/types.ts";
import { StandalonePage } from "../../shell/standalone-page.tsx";
import { sentenceCase } from "../../support/format.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { Form } from "../../ui/form.tsx";
import { DescriptionList } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Skeleton } from "../../ui/query-view.tsx";
import { useAttempt } from "../../ui/use-attempt.tsx";
import { PasswordFields } from "./password-fields.tsx";
import { RecoveryCodes } from "./recovery-codes.tsx";

type Invited = Pick<AccountView, "email" | "team" | "role">;

/** Moves the code from the address to the tab's own state, where it survives a reload and stays out of the history. */
function takeInvitation(): string {
  const invitation = new URLSearchParams(location.hash.slice(1)).get("invitation");
  if (invitation) history.replaceState({ invitation }, "", location.pathname);
  return history.state?.invitation ?? "";
}

function Choices({
  invitation,
  onPassword,
}: {
  invitation: string;
  onPassword: (setup: PasswordSetup) => void;
}): VNode {
  const sso = useSignInMethods()?.sso;
  const [attempt, failure] = useAttempt();
  return (
    <>
      <p class="muted">Choose how you will sign in. You can add another way later.</p>
      <div class="choices">
        <Button
          variant="primary"
          icon={Fingerprint}
          onClick={() => attempt(() => addPasskey({ invitation }).then(enterDashboard))}
        >
          Create a passkey
        </Button>
        {sso && (
          <Button icon={Building2} onClick={() => attempt(() => startSso({ invitation }))}>
            Continue with {sso}
          </Button>
        )}
        <Button icon={RectangleEllipsis} onClick={() => attempt(() => startPasswordSetup(invitation).then(onPassword))}>
          Set a password
        </Button>
      </div>
      {failure}
    </>
  );
}

function Acceptance({ invitation, email, team, role }: Invited & { invitation: string }): VNode {
  const [setup, setSetup] = useState<PasswordSetup>();
  const [codes, setCodes] = useState<string[]>();
  const signedInAs = currentSession.value?.name;
  if (codes)
    return (
      <StandalonePage title="Save your recovery codes">
        <RecoveryCodes codes={codes} />
        <div class="form-actions">
          <Button variant="primary" onClick={enterDashboard}>
            Continue
          </Button>
        </div>
      </StandalonePage>
    );
  if (setup)
    return (
      <StandalonePage title="Set a password">
        <Form
          submitLabel="Join the team"
          onSubmit={async (values) => setCodes(await setPassword(setup, { ...values, invitation }))}
          actions={<Button onClick={() => setSetup(undefined)}>Back</Button>}
        >
          <PasswordFields email={email} setup={setup} />
        </Form>
      </StandalonePage>
    );
  return (
    <StandalonePage title="Invitation" heading="Join your team on Branchyard">
      <DescriptionList items={{ Email: email, Team: team, Role: sentenceCase(role) }} />
      {signedInAs && (
        <Notice tone="warning">
          This browser is signed in as <strong>{signedInAs}</strong>. Accepting replaces that sign-in.
        </Notice>
      )}
      <Choices invitation={invitation} onPassword={setSetup} />
    </StandalonePage>
  );
}

export function InvitationPage(): VNode {
  const [invitation, setInvitation] = useState(takeInvitation);
  // Opening another invitation in this tab changes only the fragment.
  useEffect(() => {
    const onHash = (): void => setInvitation(takeInvitation());
    addEventListener("hashchange", onHash);
    return () => removeEventListener("hashchange", onHash);
  }, []);
  const { data, error } = useQuery({
    queryKey: ["invitation", { invitation }],
    queryFn: () =>
      invitation
        ? request<Invited>("POST", "/api/account/invitation", { invitation })
        : Promise.reject(new Error("This address holds no invitation. Open the whole link that you were sent.")),
  });
  if (data) return <Acceptance key={invitation} {...data} invitation={invitation} />;
  return (
    <StandalonePage title="Invitation">
      {error ? (
        <>
          <Notice tone="bad">{error.message}</Notice>
          <LinkButton href="/sign-in">Go to the sign-in page</LinkButton>
        </>
      ) : (
        <Skeleton />
      )}
    </StandalonePage>
  );
}
