import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./button.tsx";
import { useAttempt } from "./use-attempt.tsx";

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
  const [attempt, failure] = useAttempt();
  const submit = async (form: HTMLFormElement): Promise<void> => {
    setBusy(true);
    await attempt(() => onSubmit(valuesOf(form)));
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
      {failure}
      <div class="form-actions">
        {actions}
        <Button type="submit" variant={danger ? "danger" : "primary"} busy={busy}>
          {submitLabel}
        </Button>
      </div>
    </form>
  );
}
