import type { VNode } from "preact";
import { Message } from "./notice.tsx";

/** Shows a message from the service below a cell's main text. A long one is cut, and its tooltip has it in full. */
export function Note({ text }: { text?: string | null }): VNode | null {
  return text ? (
    <div class="hint note" title={text}>
      <Message text={text} />
    </div>
  ) : null;
}
