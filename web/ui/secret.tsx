import type { ComponentChildren, VNode } from "preact";
import { Button } from "./button.tsx";
import { closeDialog, openDialog } from "./dialog.tsx";
import { Copyable } from "./text.tsx";

/** Shows a value in full, for the user to copy. */
export function Secret({ label, text, hint }: { label: string; text: string; hint?: ComponentChildren }): VNode {
  return (
    <section class="field secret" aria-label={label}>
      <strong>{label}</strong>
      <div class="command">
        <Copyable text={text} label={label} />
      </div>
      <div class="hint">{hint}</div>
    </section>
  );
}

export function showSecret(title: string, content: ComponentChildren): void {
  void openDialog(
    title,
    <>
      {content}
      <div class="form-actions">
        <Button variant="primary" onClick={closeDialog}>
          Done
        </Button>
      </div>
    </>,
  );
}
