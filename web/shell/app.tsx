import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useLocation } from "preact-iso";
import { signedInAs } from "../api/http.ts";
import { readSession, signIn } from "../api/session.ts";
import { messageOf } from "../support/format.ts";
import { Frame } from "./frame.tsx";
import { SignIn } from "./sign-in.tsx";

/** The code of a sign-in link. It leaves the address at once, so that it stays out of the history. */
function takeCode(): string | null {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  if (code) history.replaceState(null, "", location.pathname);
  return code;
}

export function App(): VNode | null {
  const { path, route } = useLocation();
  const [problem, setProblem] = useState<string>();
  useEffect(() => {
    const enter = async (): Promise<void> => {
      const code = takeCode();
      try {
        await (code ? signIn({ code }) : readSession());
      } catch (error) {
        setProblem(messageOf(error));
        // A used link is no obstacle to a browser that is signed in already.
        await readSession().catch(() => {
          signedInAs.value = null;
        });
      }
    };
    const onHash = (): unknown => location.hash.startsWith("#code=") && enter();
    void enter();
    addEventListener("hashchange", onHash);
    return () => removeEventListener("hashchange", onHash);
  }, []);

  const session = signedInAs.value;
  const arriving = Boolean(session) && path === "/sign-in";
  useEffect(() => {
    if (session) setProblem(undefined);
    if (arriving) route("/", true);
  }, [session, arriving, route]);

  if (session === undefined || arriving) return null;
  return session === null ? <SignIn problem={problem} /> : <Frame session={session} />;
}
