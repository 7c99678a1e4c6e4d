import { accessSync, constants } from "node:fs";
import { release } from "node:os";
import { delimiter, join } from "node:path";
import { UnavailableError } from "./errors.ts";

const MACOS_26_KERNEL = 25;

export function hasProgram(name: string): boolean {
  return [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"].some((folder) => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** The service needs Unix sockets, file modes and symbolic links. */
export function requireUnix(): void {
  if (process.platform !== "win32") return;
  throw new UnavailableError(
    "On Windows, Branchyard runs inside WSL 2. Run `wsl --install`, turn on Docker Desktop's WSL integration, and install Branchyard there. To use a service on another machine, set BRANCHYARD_URL.",
  );
}

/** Other browsers resolve names under `localhost` themselves. Safari leaves that to macOS, which does it from version 26. */
export function safariNotice(
  domain: string,
  system: string = process.platform,
  kernel: string = release(),
): string | undefined {
  if (system !== "darwin" || Number.parseInt(kernel, 10) >= MACOS_26_KERNEL || !/(^|\.)localhost$/.test(domain))
    return undefined;
  return `Before macOS 26, Safari cannot open addresses under .${domain}. Use Chrome or Firefox, or the direct URL that \`branchyard info\` shows.`;
}
