import { signal } from "@preact/signals";
import { X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";

interface DialogState {
  title: string;
  content: ComponentChildren;
  onClosed: () => void;
}

const currentDialog = signal<DialogState | undefined>(undefined);

/** Shows a modal dialog, and resolves when it has closed. */
export function openDialog(title: string, content: ComponentChildren): Promise<void> {
  closeDialog();
  return new Promise((onClosed) => {
    currentDialog.value = { title, content, onClosed };
  });
}

export function closeDialog(): void {
  currentDialog.value?.onClosed();
  currentDialog.value = undefined;
}

export function CancelButton(): VNode {
  return <Button onClick={closeDialog}>Cancel</Button>;
}

export interface Confirmation {
  title: string;
  consequence: string;
  confirmLabel: string;
}

/** Asks the user to confirm an action that cannot be undone. */
export async function confirm(confirmation: Confirmation): Promise<boolean> {
  let confirmed = false;
  const onConfirm = (): void => {
    confirmed = true;
    closeDialog();
  };
  await openDialog(
    confirmation.title,
    <>
      <p class="muted">{confirmation.consequence}</p>
      <div class="form-actions">
        <CancelButton />
        <Button variant="danger" onClick={onConfirm}>
          {confirmation.confirmLabel}
        </Button>
      </div>
    </>,
  );
  return confirmed;
}

export function DialogHost(): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const current = currentDialog.value;
  useLayoutEffect(() => {
    if (!current) return dialog.current?.close();
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input:not([type=hidden]), select, .form-actions button")?.focus();
  }, [current]);
  return (
    <dialog
      ref={dialog}
      aria-labelledby="dialog-title"
      onClose={({ currentTarget }) => currentTarget.open || closeDialog()}
    >
      {current && (
        <div class="stack">
          <div class="row spread no-wrap">
            <h2 id="dialog-title">{current.title}</h2>
            <Button variant="quiet" small icon={X} label="Close" onClick={closeDialog} />
          </div>
          {current.content}
        </div>
      )}
    </dialog>
  );
}
