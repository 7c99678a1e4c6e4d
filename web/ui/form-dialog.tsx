import type { ComponentChildren } from "preact";
import { CancelButton, closeDialog, openDialog } from "./dialog.tsx";
import { Form, type FormValues } from "./form.tsx";
import { toastError } from "./toasts.tsx";

interface FormDialogOptions {
  title: string;
  submitLabel: string;
  danger?: boolean;
  /** If this opens another dialog, that one stays open. */
  submit: (values: FormValues) => Promise<unknown>;
}

/** Opens a form in a dialog. If the user closes it while it is submitting, a failure appears as a toast. */
export function openFormDialog(
  { title, submitLabel, danger, submit }: FormDialogOptions,
  fields: ComponentChildren,
): void {
  let open = true;
  const onSubmit = async (values: FormValues): Promise<void> => {
    try {
      await submit(values);
      if (open) closeDialog();
    } catch (error) {
      if (open) throw error;
      toastError(error);
    }
  };
  const form = (
    <Form submitLabel={submitLabel} danger={danger} onSubmit={onSubmit} actions={<CancelButton />}>
      {fields}
    </Form>
  );
  void openDialog(title, form).then(() => {
    open = false;
  });
}
