import "./account.css";
import { Building2, Fingerprint } from "lucide-preact";
import type { VNode } from "preact";
import { startSso } from "../../api/account.ts";
import { request } from "../../api/http.ts";
import { signInWithPasskey } from "../../api/passkeys.ts";
import { readSession } from "../../api/session.ts";
import { Button } from "../../ui/button.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Form, type FormValues } from "../../ui/form.tsx";
import { useAttempt } from "../../ui/use-attempt.tsx";

async function signInWithPassword(values: FormValues): Promise<void> {
  await request("POST", "/api/session/password", values);
  await readSession();
}

/** The part of the sign-in page that appears once a service has accounts. */
export function AccountSignIn({ sso }: { sso: string | null }): VNode {
  const [attempt, failure] = useAttempt();
  return (
    <>
      <div class="choices">
        <Button icon={Fingerprint} onClick={() => attempt(() => signInWithPasskey().then(readSession))}>
          Sign in with a passkey
        </Button>
        {sso && (
          <Button icon={Building2} onClick={() => attempt(startSso)}>
            Sign in with {sso}
          </Button>
        )}
      </div>
      {failure}
      <p class="divider">or</p>
      <Form submitLabel="Sign in" onSubmit={signInWithPassword}>
        <TextField name="email" label="Email" autocomplete="username" required />
        <TextField
          name="password"
          label="Password"
          type="password"
          autocomplete="current-password"
          keepSpaces
          required
        />
        <TextField
          name="code"
          label="Code"
          autocomplete="one-time-code"
          required
          hint="From your authenticator app, or a recovery code."
        />
      </Form>
    </>
  );
}
