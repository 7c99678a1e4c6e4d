import "@xterm/xterm/css/xterm.css";
import { FitAddon } from "@xterm/addon-fit";
import { Terminal } from "@xterm/xterm";
import { type ConnectionState, TerminalConnection } from "./connection.ts";
import type { TerminalTarget } from "./session-id.ts";

/** The browser handles Shift+Tab to leave the terminal, Ctrl+C to copy a selection, and Ctrl+V to paste. */
function isForBrowser({ key, shiftKey, ctrlKey }: KeyboardEvent, terminal: Terminal): boolean {
  return (key === "Tab" && shiftKey) || (ctrlKey && (key === "v" || (key === "c" && terminal.hasSelection())));
}

/** Mounts a connected terminal in the element. Returns a function that unmounts it and leaves its process running. */
export function mountTerminal(
  element: HTMLElement,
  target: TerminalTarget,
  onState: (state: ConnectionState) => void,
): () => void {
  const style = getComputedStyle(element);
  const terminal = new Terminal({
    fontFamily: style.getPropertyValue("--mono"),
    fontSize: 13,
    lineHeight: 1.25,
    scrollback: 5000,
    minimumContrastRatio: 4.5,
    theme: { background: style.getPropertyValue("--console"), foreground: style.getPropertyValue("--console-text") },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(element);
  if (element.offsetHeight > 0) fit.fit();

  const connection = new TerminalConnection(target, terminal, onState);
  terminal.attachCustomKeyEventHandler((event) => !isForBrowser(event, terminal));
  terminal.onData((data) => connection.input(data));
  terminal.onResize(() => connection.resize());
  let wasShown = false;
  const observer = new ResizeObserver(() => {
    const shown = element.offsetHeight > 0;
    if (shown) fit.fit();
    if (shown && !wasShown) terminal.focus();
    wasShown = shown;
  });
  observer.observe(element);
  connection.open();

  return () => {
    observer.disconnect();
    connection.close();
    terminal.dispose();
  };
}
