import type { ComponentChildren } from "preact";
import { CancelButton, closeDialog, openDialog } from "./dialog.tsx";
import { Form, type Values } from "./form.tsx";
import { reportFailure } from "./toasts.tsx";

interface FormDialog {
  title: string;
  verb: string;
  danger?: boolean;
  /** It may open another dialog, which then stays. */
  submit: (values: Values) => Promise<unknown>;
}

/** A form in a dialog. It can be closed while its work goes on, and a failure is then a notification. */
export function openForm({ title, verb, danger, submit }: FormDialog, fields: ComponentChildren): void {
  let open = true;
  const onSubmit = async (values: Values): Promise<void> => {
    try {
      await submit(values);
      if (open) closeDialog();
    } catch (error) {
      if (open) throw error;
      reportFailure(error);
    }
  };
  const form = (
    <Form verb={verb} danger={danger} onSubmit={onSubmit} actions={<CancelButton />}>
      {fields}
    </Form>
  );
  void openDialog(title, form).then(() => {
    open = false;
  });
}
