// The browser script imports this file too.

export const SCRIPT_PATH = "/_branchyard/live-reload.js";
export const SOCKET_PATH = "/_branchyard/live-reload";

export interface ApplyFailure {
  /** The job that failed. */
  id: string;
  /** `file:line`, or as much of it as the message names. */
  location: string | undefined;
  message: string;
}

/** A tab gets the whole state on connecting and after each change, so it can miss nothing. */
export interface WatchState {
  /** When the last deployment that changed something ended, in ISO format. Empty if that is not known. */
  version: string;
  /** How the last apply ended. Absent before the first, and while nobody watches. */
  lastApply?: "succeeded" | "failed";
  /** Absent for a visitor who may not read deployments. */
  failure?: ApplyFailure;
}
