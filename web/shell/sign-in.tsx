import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { readSession, signIn, useSignInMethods } from "../api/session.ts";
import { TextField } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { lazyView } from "../ui/lazy-view.tsx";
import { Notice } from "../ui/notice.tsx";
import { MoreFields } from "../ui/page-form.tsx";
import { Skeleton } from "../ui/query-view.tsx";
import { Copyable } from "../ui/text.tsx";
import { StandalonePage } from "./standalone-page.tsx";

const AccountSignIn = lazyView(async () => (await import("../pages/account/account-sign-in.tsx")).AccountSignIn);

function TokenSignIn({ submitLabel }: { submitLabel: string }): VNode {
  return (
    <>
      <p class="muted">Run this in a terminal, and open the link that it prints.</p>
      <div class="command">
        <Copyable text="branchyard dashboard" label="the command" />
      </div>
      <Form submitLabel={submitLabel} onSubmit={({ token = "" }) => signIn({ token })}>
        <TextField
          name="token"
          type="password"
          label="Or paste a token"
          required
          hint={
            <>
              <code>branchyard token</code> prints the owner's.
            </>
          }
        />
      </Form>
    </>
  );
}

function Methods(): VNode {
  const methods = useSignInMethods();
  if (!methods) return <Skeleton />;
  if (!methods.accounts) return <TokenSignIn submitLabel="Sign in" />;
  return (
    <>
      <AccountSignIn sso={methods.sso} />
      <MoreFields title="Use a link or a token">
        <TokenSignIn submitLabel="Sign in with the token" />
      </MoreFields>
    </>
  );
}

export function SignIn({ errorMessage }: { errorMessage?: string }): VNode {
  // A sign-in link opens in another tab. This one carries on when the user comes back to it.
  useEffect(() => {
    const onFocus = (): unknown => readSession().catch(() => undefined);
    addEventListener("focus", onFocus);
    return () => removeEventListener("focus", onFocus);
  }, []);
  return (
    <StandalonePage title="Sign in" heading="Sign in to Branchyard">
      {errorMessage && <Notice tone="bad">{errorMessage}</Notice>}
      <Methods />
    </StandalonePage>
  );
}
