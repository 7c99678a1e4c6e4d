export interface TerminalTarget {
  env_name: string;
  program: string;
}

const storageKey = ({ env_name, program }: TerminalTarget): string => `branchyard.terminal.${program}.${env_name}`;

/** It outlives a reload of the tab, which is how the page finds its process again. */
export function sessionId(target: TerminalTarget): string {
  const id = sessionStorage.getItem(storageKey(target)) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  sessionStorage.setItem(storageKey(target), id);
  return id;
}

/** The next connection starts a new process, and the service ends the one left behind. */
export function forgetSession(target: TerminalTarget): void {
  sessionStorage.removeItem(storageKey(target));
}
