import { spawn } from "node:child_process";

/** Prints the address, and opens it if someone is at a terminal. */
export function openInBrowser(url: string): void {
  console.log(url);
  if (!process.stdout.isTTY || !/^https?:\/\//.test(url)) return;
  const opener = process.env.BROWSER || (process.platform === "darwin" ? "open" : "xdg-open");
  spawn(opener, [url], { detached: true, stdio: "ignore" })
    .on("error", () => undefined)
    .unref();
}
