import { useLocation } from "preact-iso";

/** Keeps state in the query string, so that a filtered view can be linked and reloaded. */
export function useUrlState(key: string, fallback = ""): [string, (value: string) => void] {
  const { query, route } = useLocation();
  const set = (value: string): void => {
    const url = new URL(location.href);
    if (value === fallback) url.searchParams.delete(key);
    else url.searchParams.set(key, value);
    route(url.pathname + url.search, true);
  };
  return [query[key] ?? fallback, set];
}
