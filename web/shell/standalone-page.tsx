import type { ComponentChildren, VNode } from "preact";
import { useTitle } from "../support/use-title.ts";
import logo from "./logo.svg";

interface Props {
  /** The browser's tab shows this. */
  title: string;
  heading?: string;
  children: ComponentChildren;
}

/** Renders a page that has no sidebar, such as the sign-in page. */
export function StandalonePage({ title, heading = title, children }: Props): VNode {
  useTitle(title);
  return (
    <main class="centered">
      <div class="panel stack">
        <img src={logo} alt="" width={40} height={40} />
        <h1>{heading}</h1>
        {children}
      </div>
    </main>
  );
}
