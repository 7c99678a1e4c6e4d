import type { RefObject } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

/** Turns true, and stays so, once the element is within one screen height of the viewport or `eager` is set. */
export function useNearViewport(element: RefObject<Element | null>, eager: boolean): boolean {
  const [near, setNear] = useState(false);
  const wasNear = useRef(false);
  wasNear.current ||= eager || near;
  useEffect(() => {
    if (wasNear.current || !element.current) return undefined;
    const observer = new IntersectionObserver(
      (entries) => entries.some(({ isIntersecting }) => isIntersecting) && setNear(true),
      { rootMargin: "100% 0px" },
    );
    observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return wasNear.current;
}
