import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Step } from "../../api/types.ts";
import { Panel } from "../../ui/layout.tsx";
import { Steps } from "../../ui/steps.tsx";
import { Output } from "../../ui/text.tsx";

/** Shows the steps and log of a job or a deployment. */
export function StepsAndLog({ steps, log }: { steps: Step[]; log: string }): VNode {
  const output = useRef<HTMLElement>(null);
  // Scroll to the end, where a log says what went wrong.
  useLayoutEffect(() => {
    if (log) output.current?.scrollTo({ top: output.current.scrollHeight });
  }, [log]);
  return (
    <>
      {steps.length > 0 && (
        <Panel title="Steps">
          <Steps steps={steps} />
        </Panel>
      )}
      {log && (
        <Output label="Log" scroller={output}>
          {log}
        </Output>
      )}
    </>
  );
}
