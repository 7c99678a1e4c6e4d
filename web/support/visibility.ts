/**
 * Runs a stream only while the tab is on show. All tabs share six connections to the service,
 * so streams in forgotten tabs would starve the one in use.
 */
export function whileVisible(start: () => () => void): () => void {
  let stop: (() => void) | undefined;
  const update = (): void => {
    stop?.();
    stop = document.hidden ? undefined : start();
  };
  document.addEventListener("visibilitychange", update);
  update();
  return () => {
    document.removeEventListener("visibilitychange", update);
    stop?.();
  };
}
