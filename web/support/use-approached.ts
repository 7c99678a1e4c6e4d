import type { RefObject } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

/** True from the moment that the element is within a screen's height of the view, or `atOnce` is. */
export function useApproached(element: RefObject<Element | null>, atOnce: boolean): boolean {
  const [near, setNear] = useState(false);
  const approached = useRef(false);
  approached.current ||= atOnce || near;
  useEffect(() => {
    if (approached.current || !element.current) return undefined;
    const observer = new IntersectionObserver(
      (entries) => entries.some(({ isIntersecting }) => isIntersecting) && setNear(true),
      { rootMargin: "100% 0px" },
    );
    observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return approached.current;
}
