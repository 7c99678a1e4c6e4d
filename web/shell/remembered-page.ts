const STORAGE_KEY = "branchyard.page";

/** Single sign-on and a sign-in link both leave the page that asked for the sign-in. This keeps its address. */
export function rememberPage(): void {
  // A path that starts with two slashes would name another host.
  sessionStorage.setItem(STORAGE_KEY, location.pathname.replace(/^\/+/, "/") + location.search);
}

export function takeRememberedPage(): string {
  const page = sessionStorage.getItem(STORAGE_KEY);
  sessionStorage.removeItem(STORAGE_KEY);
  return page ?? "/";
}
