import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { signIn } from "../api/session.ts";
import { TextField } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Notice } from "../ui/notice.tsx";
import { Copyable } from "../ui/text.tsx";
import logo from "./logo.svg";

export function SignIn({ errorMessage }: { errorMessage?: string }): VNode {
  useEffect(() => {
    document.title = "Sign in · Branchyard";
  }, []);
  return (
    <main class="centered">
      <div class="panel stack">
        <img src={logo} alt="" width={40} height={40} />
        <h1>Sign in to Branchyard</h1>
        {errorMessage && <Notice tone="bad">{errorMessage}</Notice>}
        <p class="muted">Run this in a terminal, and open the link that it prints.</p>
        <div class="command">
          <Copyable text="branchyard dashboard" label="the command" />
        </div>
        <Form submitLabel="Sign in" onSubmit={({ token = "" }) => signIn({ token })}>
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
      </div>
    </main>
  );
}
