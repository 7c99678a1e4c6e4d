import type { ComponentChildren } from "preact";
import { CancelButton, closeDialog, openDialog } from "./dialog.tsx";
import { Form, type FormValues } from "./form.tsx";
import { toastError } from "./toasts.tsx";

interface FormDialogOptions {
  title: string;
  submitLabel: string;
  danger?: boolean;
  /** It may open another dialog, which then stays. */
  submit: (values: FormValues) => Promise<unknown>;
}

/** A form in a dialog. It can be closed while its work goes on, and a failure is then a notification. */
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
