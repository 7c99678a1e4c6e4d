import { randomId } from "../../support/ids.ts";
import type { Containers } from "../runtime/containers.ts";

const KILL = 'for found in $(grep -lszx "$0" /proc/[0-9]*/environ); do kill -9 "$(echo "$found" | cut -d/ -f3)"; done';

/** The engine cannot kill a command that it started, so this environment variable identifies it and its children. */
export function newProcessTag(): string {
  return `BRANCHYARD_MARK=${randomId()}`;
}

export async function killTagged(containers: Containers, container: string, tag: string, user?: string): Promise<void> {
  await containers.exec(container, ["sh", "-c", KILL, tag], { user }).catch(() => undefined);
}
