export interface TerminalTarget {
  env_name: string;
  program: string;
}

const storageKey = ({ env_name, program }: TerminalTarget): string => `branchyard.terminal.${program}.${env_name}`;

/** The id survives a page reload, so that the page can reconnect to the same process. */
export function sessionId(target: TerminalTarget): string {
  const id = sessionStorage.getItem(storageKey(target)) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  sessionStorage.setItem(storageKey(target), id);
  return id;
}

/** After this, the next connection starts a new process, and the service ends the old one. */
export function forgetSession(target: TerminalTarget): void {
  sessionStorage.removeItem(storageKey(target));
}
