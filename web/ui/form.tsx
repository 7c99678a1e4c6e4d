import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../support/format.ts";
import { Button } from "./button.tsx";
import { Notice } from "./notice.tsx";

/** Maps field names to values. A checkbox gives "true" or "false", which the service reads as a boolean. */
export type FormValues = Record<string, string>;

interface Props {
  submitLabel: string;
  danger?: boolean;
  /** A rejection is shown in the form, which keeps what was typed. */
  onSubmit: (values: FormValues) => unknown;
  /** These buttons appear beside the submit button. */
  actions?: ComponentChildren;
  children: ComponentChildren;
}

function fieldValue({ type, checked, value, dataset }: HTMLInputElement): string {
  if (type === "checkbox") return String(checked);
  return dataset.keepSpaces ? value : value.trim();
}

function valuesOf(form: HTMLFormElement): FormValues {
  const fields = [...form.querySelectorAll<HTMLInputElement>("[name]")];
  return Object.fromEntries(fields.map((field) => [field.name, fieldValue(field)]));
}

export function Form({ submitLabel, danger, onSubmit, actions, children }: Props): VNode {
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();
  const submit = async (form: HTMLFormElement): Promise<void> => {
    setBusy(true);
    setFailure(undefined);
    try {
      await onSubmit(valuesOf(form));
    } catch (error) {
      setFailure(messageOf(error));
    }
    setBusy(false);
  };
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!busy) void submit(event.currentTarget);
      }}
    >
      {children}
      {failure && <Notice tone="bad">{failure}</Notice>}
      <div class="form-actions">
        {actions}
        <Button type="submit" variant={danger ? "danger" : "primary"} busy={busy}>
          {submitLabel}
        </Button>
      </div>
    </form>
  );
}
