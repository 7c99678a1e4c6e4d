import { expect } from "vitest";

/** For `expect.poll`, on a machine that may be busy. */
export const PATIENTLY = { timeout: 180_000, interval: 150 };

export const eventually = <T>(look: () => Promise<T> | T) => expect.poll(look, PATIENTLY);
