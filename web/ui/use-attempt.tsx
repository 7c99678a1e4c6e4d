import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../support/format.ts";
import { Notice } from "./notice.tsx";

type Attempt = (work: () => unknown) => Promise<void>;

/** Runs work, and gives a notice of its failure. It is for forms, and for pages that have no toasts. */
export function useAttempt(): [Attempt, VNode | null] {
  const [failure, setFailure] = useState<string>();
  const attempt: Attempt = async (work) => {
    setFailure(undefined);
    try {
      await work();
    } catch (error) {
      setFailure(messageOf(error));
    }
  };
  return [attempt, failure ? <Notice tone="bad">{failure}</Notice> : null];
}
