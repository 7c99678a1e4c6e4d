import { useEffect, useReducer } from "preact/hooks";

/** Returns the current time, and renders again at each interval. */
export function useNow(intervalMs: number | false): number {
  const [, tick] = useReducer((ticks: number): number => ticks + 1, 0);
  useEffect(() => {
    if (intervalMs === false) return undefined;
    const timer = setInterval(tick, intervalMs);
    return () => clearInterval(timer);
  }, [intervalMs]);
  return Date.now();
}
