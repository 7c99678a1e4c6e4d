import { setTimeout as sleep } from "node:timers/promises";

/** Runs work one at a time per key, in the order it was asked for. */
export class Locks {
  private readonly tails = new Map<string, Promise<unknown>>();

  isHeld(key: string): boolean {
    return this.tails.has(key);
  }

  hold<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.tails.get(key) ?? Promise.resolve()).then(work).finally(() => {
      if (this.tails.get(key) === tail) this.tails.delete(key);
    });
    const tail: Promise<unknown> = result.catch(() => undefined);
    this.tails.set(key, tail);
    return result;
  }
}

/** Returns a function that reports a key after the delay, and ignores further calls for that key meanwhile. */
export function throttleByKey(delayMs: number, report: (key: string) => void): (key: string) => void {
  const due = new Set<string>();
  return (key) => {
    if (due.has(key)) return;
    due.add(key);
    setTimeout(() => {
      due.delete(key);
      report(key);
    }, delayMs).unref();
  };
}

/** Works like `Promise.all`, but rejects only after all have settled, so that clean-up never races with work. */
export async function awaitAll<const T extends readonly unknown[]>(
  ...work: T
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

/** Tries until the attempt gives something other than `undefined`, or the time is up. */
export async function poll<T>(
  attempt: () => Promise<T | undefined>,
  { timeoutMs, everyMs = 50 }: { timeoutMs: number; everyMs?: number },
): Promise<T | undefined> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await attempt();
    if (result !== undefined || Date.now() > deadline) return result;
    await sleep(everyMs);
  }
}
