import "./account.css";
import type { VNode } from "preact";
import { useAccount } from "../../api/account.ts";
import { currentSession } from "../../api/http.ts";
import { signOut, useSignInMethods } from "../../api/session.ts";
import { sentenceCase } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Heading, Page, Panel } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Passkeys } from "./passkeys.tsx";
import { Password } from "./password.tsx";
import { Sessions } from "./sessions.tsx";
import { SshKeys } from "./ssh-keys.tsx";

function SignInAgain(): VNode {
  const button = (
    <Button small onClick={signOut}>
      Sign in again
    </Button>
  );
  return (
    <Notice tone="info" actions={button}>
      Changing how you sign in takes a sign-in from the last 15 minutes.
    </Notice>
  );
}

function WaysToSignIn(): VNode {
  const provider = useSignInMethods()?.sso;
  return (
    <QueryView query={useAccount()}>
      {(account) => (
        <>
          {!account.can_change && <SignInAgain />}
          <Passkeys {...account} />
          <Password {...account} />
          {provider && (
            <Panel
              title="Single sign-on"
              description={
                account.sso
                  ? `Your account is linked to ${provider}.`
                  : `To link your account, sign in with ${provider} as ${account.email}.`
              }
            />
          )}
        </>
      )}
    </QueryView>
  );
}

export function AccountPage(): VNode | null {
  if (!currentSession.value) return null;
  const { name, role, team, account } = currentSession.value;
  return (
    <Page
      title="Account"
      badges={<Badge>{sentenceCase(role)}</Badge>}
      description={`You are signed in as ${name}, in the team ${team}.`}
    >
      {account && <WaysToSignIn />}
      <SshKeys team={team} />
      <Heading title="Sessions" description="The browsers, command lines and connected agents that act for you." />
      <Sessions />
      {!account && <p class="hint">Browsers that are signed in with a token, as this one is, are not listed.</p>}
    </Page>
  );
}
