import { signal } from "@preact/signals";
import { X } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";

interface Shown {
  title: string;
  content: ComponentChildren;
  onClosed: () => void;
}

const shown = signal<Shown | undefined>(undefined);

/** Shows a modal dialog, and resolves when it has closed. */
export function openDialog(title: string, content: ComponentChildren): Promise<void> {
  closeDialog();
  return new Promise((onClosed) => {
    shown.value = { title, content, onClosed };
  });
}

export function closeDialog(): void {
  shown.value?.onClosed();
  shown.value = undefined;
}

export function CancelButton(): VNode {
  return <Button onClick={closeDialog}>Cancel</Button>;
}

export interface Question {
  title: string;
  consequence: string;
  verb: string;
}

/** Asks before something that cannot be taken back. */
export async function confirm(question: Question): Promise<boolean> {
  let agreed = false;
  const agree = (): void => {
    agreed = true;
    closeDialog();
  };
  await openDialog(
    question.title,
    <>
      <p class="muted">{question.consequence}</p>
      <div class="form-actions">
        <CancelButton />
        <Button variant="danger" onClick={agree}>
          {question.verb}
        </Button>
      </div>
    </>,
  );
  return agreed;
}

export function DialogHost(): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const current = shown.value;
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
