export interface Target {
  env_name: string;
  program: string;
}

const keyOf = ({ env_name, program }: Target): string => `branchyard.terminal.${program}.${env_name}`;

/** It outlives a reload of the tab, which is how the page finds its process again. */
export function sessionId(target: Target): string {
  const id = sessionStorage.getItem(keyOf(target)) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  sessionStorage.setItem(keyOf(target), id);
  return id;
}

/** The next connection starts a new process, and the service ends the one left behind. */
export function forgetSession(target: Target): void {
  sessionStorage.removeItem(keyOf(target));
}
