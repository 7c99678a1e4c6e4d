/**
 * Runs a stream only while the browser tab is visible. All tabs share six connections to the service,
 * so streams in background tabs would block the tab in use.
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
