import { useEffect, useState } from "preact/hooks";

const PAUSE_MS = 300;

/** A text as it was when the typing last paused. */
export function useSettled(text: string): string {
  const [settled, settle] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => settle(text), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}
