import type { VNode } from "preact";
import type { PasswordSetup } from "../../api/passwords.ts";
import { TextField } from "../../ui/fields.tsx";
import { Secret } from "../../ui/secret.tsx";
import { QrCode } from "./qr-code.tsx";

const MIN_LENGTH = 12;

/** The fields that set a password together with its authenticator app. */
export function PasswordFields({ email, setup }: { email: string; setup: PasswordSetup }): VNode {
  return (
    <>
      {/* A password manager saves the password under this name. */}
      <input hidden readOnly autocomplete="username" value={email} />
      <TextField
        name="password"
        label="New password"
        type="password"
        autocomplete="new-password"
        minLength={MIN_LENGTH}
        keepSpaces
        required
        hint={`At least ${MIN_LENGTH} characters.`}
      />
      <p>Scan this with an authenticator app, or type the setup key into it.</p>
      <QrCode text={setup.uri} label="QR code for an authenticator app" />
      <Secret label="Setup key" text={setup.secret} />
      <TextField
        name="code"
        label="Code"
        autocomplete="one-time-code"
        required
        hint="The six digits that the app shows."
      />
    </>
  );
}
