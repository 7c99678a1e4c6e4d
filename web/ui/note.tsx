import type { VNode } from "preact";
import { Message } from "./notice.tsx";

/** A message of the service, beneath a table's main text. A long one is cut, and whole in its tooltip. */
export function Note({ text }: { text?: string | null }): VNode | null {
  return text ? (
    <div class="hint note" title={text}>
      <Message text={text} />
    </div>
  ) : null;
}
