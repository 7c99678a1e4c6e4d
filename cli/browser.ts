import { spawn } from "node:child_process";

/** Opens the address if someone is at a terminal. */
export function openInBrowser(url: string): void {
  if (!process.stdout.isTTY || !/^https?:\/\//.test(url)) return;
  const opener = process.env.BROWSER || (process.platform === "darwin" ? "open" : "xdg-open");
  spawn(opener, [url], { detached: true, stdio: "ignore" })
    .on("error", () => undefined)
    .unref();
}
