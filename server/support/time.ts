export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export const fromNow = (ms = 0): string => new Date(Date.now() + ms).toISOString();

export const isPast = (time: string | null | undefined): boolean =>
  Boolean(time) && Date.parse(time ?? "") <= Date.now();

/** Formats the current time for use in a file name. */
export const timestamp = (): string => fromNow().replace(/[:.]/g, "-");
