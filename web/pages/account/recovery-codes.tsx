import type { VNode } from "preact";
import { Notice } from "../../ui/notice.tsx";
import { Secret } from "../../ui/secret.tsx";

export function RecoveryCodes({ codes }: { codes: string[] }): VNode {
  return (
    <div class="stack recovery-codes">
      <Notice tone="warning">Keep these codes somewhere safe. They are not shown again.</Notice>
      <Secret
        label="Recovery codes"
        text={codes.join("\n")}
        hint="If you lose your authenticator app, each one takes the place of its code once."
      />
    </div>
  );
}
