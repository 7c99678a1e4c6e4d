import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { LinkButton } from "./button.tsx";
import { Form, type FormValues } from "./form.tsx";

interface Props {
  submitLabel: string;
  /** Where Cancel and Done lead. */
  back: string;
  /** What it returns takes the form's place, such as a secret that is shown once. */
  submit: (values: FormValues) => Promise<VNode | undefined>;
  children: ComponentChildren;
}

/** The body of a page that is one form. */
export function PageForm({ submitLabel, back, submit, children }: Props): VNode {
  const [outcome, setOutcome] = useState<VNode>();
  const panel = useRef<HTMLDivElement>(null);
  // The button that had the focus is gone.
  useLayoutEffect(() => {
    if (outcome) panel.current?.querySelector<HTMLElement>("button, a")?.focus();
  }, [outcome]);
  return (
    <div class="panel stack narrow" ref={panel}>
      {outcome ? (
        <>
          {outcome}
          <div class="form-actions">
            <LinkButton variant="primary" href={back}>
              Done
            </LinkButton>
          </div>
        </>
      ) : (
        <Form
          submitLabel={submitLabel}
          onSubmit={async (values) => setOutcome(await submit(values))}
          actions={<LinkButton href={back}>Cancel</LinkButton>}
        >
          {children}
        </Form>
      )}
    </div>
  );
}

export function FieldGroup({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <fieldset class="field-group stack">
      <legend>{title}</legend>
      {children}
    </fieldset>
  );
}

/** Fields that most people leave as they are. They are sent while folded too. */
export function MoreFields({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <details class="more">
      <summary>{title}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}
