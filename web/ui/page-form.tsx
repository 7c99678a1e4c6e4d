import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { LinkButton } from "./button.tsx";
import { Form, type FormValues } from "./form.tsx";

interface Props {
  submitLabel: string;
  /** Cancel and Done link to this path. */
  back: string;
  /** The returned content replaces the form, for example to show a secret once. */
  submit: (values: FormValues) => Promise<VNode | undefined>;
  children: ComponentChildren;
}

/** Renders the body of a page that consists of one form. */
export function PageForm({ submitLabel, back, submit, children }: Props): VNode {
  const [outcome, setOutcome] = useState<VNode>();
  const panel = useRef<HTMLDivElement>(null);
  // Move the focus, because the submit button that had it is gone.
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

/** Collapses rarely used fields. They are submitted even while collapsed. */
export function MoreFields({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <details class="more">
      <summary>{title}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}
