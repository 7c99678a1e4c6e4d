import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useLocation } from "preact-iso";
import { currentSession } from "../api/http.ts";
import { readSession, signIn } from "../api/session.ts";
import { messageOf } from "../support/format.ts";
import { AppLayout } from "./app-layout.tsx";
import { SignIn } from "./sign-in.tsx";

/** Returns the code of a sign-in link, and removes it from the URL so that it stays out of the history. */
function takeSignInCode(): string | null {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  if (code) history.replaceState(null, "", location.pathname);
  return code;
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
  useEffect(() => {
    if (session) setErrorMessage(undefined);
    if (shouldRedirect) route("/", true);
  }, [session, shouldRedirect, route]);

  if (session === undefined || shouldRedirect) return null;
  return session === null ? <SignIn errorMessage={errorMessage} /> : <AppLayout session={session} />;
}
