import type { ApplyFailure } from "../../server/api/live-reload/protocol.ts";

const STYLE = `
  :host { all: initial; }
  dialog, [role=status] { box-sizing: border-box; background: #1c1c21; color: #ececf1; font: 14px/1.5 system-ui, sans-serif; }
  dialog { width: min(60rem, 92vw); margin-top: 10vh; padding: 20px 24px; border: 0; border-top: 6px solid #f0616d; border-radius: 8px; }
  dialog::backdrop { background: #000a; }
  h1 { margin: 0; font-size: 17px; color: #ff9aa2; }
  p, pre { margin: 12px 0; font: 13px/1.5 ui-monospace, monospace; white-space: pre-wrap; overflow-wrap: anywhere; }
  p { font-size: 15px; font-weight: bold; color: #7fd6f5; }
  form { display: flex; gap: 16px; align-items: center; justify-content: space-between; color: #b4b4c0; }
  button { padding: 4px 14px; border: 1px solid #777784; border-radius: 6px; background: none; color: #ececf1; font: inherit; cursor: pointer; }
  [role=status] { position: fixed; z-index: 2147483647; bottom: 16px; left: 16px; max-width: calc(100vw - 32px); padding: 8px 14px; border-radius: 8px; pointer-events: none; }
  @media print { :host { display: none; } }
`;
const USER_EVENTS = ["keydown", "keyup", "pointerdown", "mousedown", "click", "focusin"];

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/** Shows failures and notices in a shadow tree, apart from the page's styles. It adds nothing until it is needed. */
export class Overlay {
  private readonly host = document.createElement("branchyard-overlay");
  private readonly root = this.host.attachShadow({ mode: "open" });
  private readonly dialog = element("dialog", { ariaLabel: "The change was not applied" });
  private readonly notice = element("div", { role: "status" });
  private shownFailure: string | undefined;

  constructor() {
    // A page's content security policy may refuse a style element, but not this.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLE);
    this.root.adoptedStyleSheets = [sheet];
    // Odoo would take Escape or a click for the order to discard or save the row that is being edited.
    for (const type of USER_EVENTS)
      window.addEventListener(type, (event) => event.target === this.host && event.stopImmediatePropagation(), true);
  }

  /** A failure that was dismissed stays dismissed. */
  showFailure(failure: ApplyFailure | undefined): void {
    if (failure?.id === this.shownFailure) return;
    this.shownFailure = failure?.id;
    this.dialog.close();
    if (!failure) return;
    const advice = element("span", {}, "Correct the file and save it. This message then goes away.");
    this.dialog.replaceChildren(
      element("h1", {}, "The change was not applied"),
      failure.location ? element("p", {}, failure.location) : "",
      element("pre", {}, failure.message.replace(`${failure.location}: `, "")),
      element("form", { method: "dialog" }, advice, element("button", {}, "Dismiss")),
    );
    this.mount(this.dialog);
    this.dialog.showModal();
  }

  showNotice(text: string): void {
    if (this.notice.isConnected) return;
    this.notice.textContent = text;
    this.mount(this.notice);
  }

  /** It stays outside the body, which Odoo's editors may save. */
  private mount(part: HTMLElement): void {
    this.root.append(part);
    if (!this.host.isConnected) document.documentElement.append(this.host);
  }
}
