// The router adds this script to the pages of a watched environment.
import { SOCKET_PATH, type WatchState } from "../../server/api/live-reload/protocol.ts";
import { clearOdooCache } from "./odoo-cache.ts";
import { Overlay } from "./overlay.ts";
import { UnsavedEdits } from "./unsaved-edits.ts";

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 10_000;
const EDITS_CHECK_MS = 500;

let socket: WebSocket;

function follow(onState: (state: WatchState) => void, retryMs = FIRST_RETRY_MS): void {
  socket = new WebSocket(location.origin.replace(/^http/, "ws") + SOCKET_PATH);
  socket.onmessage = ({ data }): void => {
    retryMs = FIRST_RETRY_MS;
    onState(JSON.parse(data));
  };
  socket.onclose = (): void => {
    setTimeout(() => follow(onState, Math.min(retryMs * 2, LAST_RETRY_MS)), retryMs);
  };
}

function isErrorPage(): boolean {
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  return (navigation?.responseStatus ?? 0) >= 500;
}

function start({ version = "", lastApply, method }: DOMStringMap): void {
  const edits = new UnsavedEdits();
  const overlay = new Overlay();
  // Odoo reads some files straight from the folder, so this page may show a mistake that is then simply undone.
  let madeFromBrokenCode = lastApply === "failed";
  let isOutdated = false;

  const reloadWhenSaved = (wasSaved: boolean): void => {
    const isSaved = !edits.exist();
    // Two checks in a row let a button finish the work that follows its save. Without the service, no page would load.
    if (isSaved && wasSaved && socket.readyState === WebSocket.OPEN) {
      location.reload();
      // If the user chooses to stay on the page, the next change tries again.
      isOutdated = false;
      return;
    }
    overlay.showNotice("A change is ready. This page reloads once you save or discard your edits.");
    setTimeout(() => reloadWhenSaved(isSaved), EDITS_CHECK_MS);
  };

  follow((state) => {
    overlay.showFailure(state.failure);
    madeFromBrokenCode ||= state.lastApply === "failed" && isErrorPage();
    if (isOutdated) return;
    isOutdated = state.version > version || (madeFromBrokenCode && state.lastApply === "succeeded");
    if (!isOutdated) return;
    if (method === "GET") void clearOdooCache().then(() => reloadWhenSaved(true));
    else overlay.showNotice("A change is ready. This page is not reloaded, as that would send its form again.");
  });
}

// Over plain HTTP, the router cannot tell a frame from a tab.
if (window === window.top && document.currentScript) start(document.currentScript.dataset);
