import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../support/format.ts";
import { Notice } from "../../ui/notice.tsx";

type Attempt = (work: () => Promise<unknown>) => Promise<void>;

/** A page without the sidebar has no toasts. This runs a button's work, and gives a notice of its failure. */
export function useAttempt(): [Attempt, VNode | null] {
  const [failure, setFailure] = useState<string>();
  const attempt: Attempt = async (work) => {
    setFailure(undefined);
    await work().catch((error: unknown) => setFailure(messageOf(error)));
  };
  return [attempt, failure ? <Notice tone="bad">{failure}</Notice> : null];
}
