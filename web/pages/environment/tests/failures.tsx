import type { VNode } from "preact";
import { canCall } from "../../../api/permissions.ts";
import { Disclosure } from "../../../ui/disclosure.tsx";
import { Heading } from "../../../ui/layout.tsx";
import { Output } from "../../../ui/text.tsx";
import { Screenshot } from "./screenshot.tsx";
import type { Failure } from "./stored-result.ts";

function Text({ title, test, text }: { title: string; test: string; text?: string }): VNode | null {
  if (!text) return null;
  return (
    <div class="field">
      <strong>{title}</strong>
      <Output label={`${title} of ${test}`}>{text}</Output>
    </div>
  );
}

function FailedTest({ env_name, failure }: { env_name: string; failure: Failure }): VNode {
  const { module, test, location, message, traceback, output, screenshots = [] } = failure;
  const subtitle = (
    <>
      <span class="note">{message}</span>
      <code>{location}</code>
    </>
  );
  return (
    <Disclosure title={test} subtitle={subtitle} aside={module}>
      <Text title={traceback ? "Traceback" : "Message"} test={test} text={traceback || message} />
      <Text title="Output" test={test} text={output} />
      {canCall("get_screenshot") &&
        screenshots.map(({ name }) => <Screenshot key={name} env_name={env_name} name={name} test={test} />)}
    </Disclosure>
  );
}

export function Failures({ env_name, failures }: { env_name: string; failures: Failure[] }): VNode | null {
  if (failures.length === 0) return null;
  return (
    <>
      <Heading title="Failures" />
      <section class="disclosures" aria-label="Failures">
        {failures.map((failure, index) => (
          // One test can fail twice, such as in its clean-up too.
          <FailedTest key={`${index} ${failure.test}`} env_name={env_name} failure={failure} />
        ))}
      </section>
    </>
  );
}
