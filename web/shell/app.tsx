import type { FunctionComponent, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useLocation } from "preact-iso";
import { currentSession } from "../api/http.ts";
import { readSession, signIn } from "../api/session.ts";
import { messageOf } from "../support/format.ts";
import { lazyView } from "../ui/lazy-view.tsx";
import { AppLayout } from "./app-layout.tsx";
import { rememberPage, takeRememberedPage } from "./remembered-page.ts";
import { SignIn } from "./sign-in.tsx";

const Consent = lazyView(async () => (await import("../pages/account/consent-page.tsx")).ConsentPage);
/** These pages lead to a sign-in, so they open with or without one. */
const PUBLIC_PAGES: Record<string, FunctionComponent> = {
  "/invitation": lazyView(async () => (await import("../pages/account/invitation-page.tsx")).InvitationPage),
  "/sign-in/sso": lazyView(async () => (await import("../pages/account/sso-return-page.tsx")).SsoReturnPage),
};

/** Returns the code of a sign-in link, and removes it from the URL so that it stays out of the history. */
function takeSignInCode(): string | null {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  if (code) history.replaceState(null, "", location.pathname);
  return code;
}

/** An environment's URL sends a browser here to sign in. */
function BackToEnvironment(): null {
  useEffect(() => location.replace(`/visit${location.search}`), []);
  return null;
}

export function App(): VNode | null {
  const { path, route } = useLocation();
  const [errorMessage, setErrorMessage] = useState<string>();
  useEffect(() => {
    const authenticate = async (): Promise<void> => {
      const code = takeSignInCode();
      try {
        await (code ? signIn({ code }) : readSession());
      } catch (error) {
        setErrorMessage(messageOf(error));
        // The link may be used up while the browser is still signed in.
        await readSession().catch(() => {
          currentSession.value = null;
        });
      }
    };
    const onHash = (): unknown => location.hash.startsWith("#code=") && authenticate();
    void authenticate();
    addEventListener("hashchange", onHash);
    return () => removeEventListener("hashchange", onHash);
  }, []);

  const session = currentSession.value;
  const shouldRedirect = Boolean(session) && path === "/sign-in";
  const PublicPage = PUBLIC_PAGES[path];
  useEffect(() => {
    if (session === null && !PublicPage && path !== "/sign-in") rememberPage();
    if (!session || PublicPage) return;
    setErrorMessage(undefined);
    const page = takeRememberedPage();
    if (path === "/sign-in") route(page, true);
  }, [session, path, PublicPage]);

  if (session === undefined || shouldRedirect) return null;
  if (PublicPage) return <PublicPage />;
  if (session === null) return <SignIn errorMessage={errorMessage} />;
  if (path === "/open") return <BackToEnvironment />;
  return path === "/consent" ? <Consent session={session} /> : <AppLayout session={session} />;
}
