import "./account.css";
import { useQuery } from "@tanstack/preact-query";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";
import { request, type Session } from "../../api/http.ts";
import { signOut } from "../../api/session.ts";
import type { ConsentView } from "../../api/types.ts";
import { StandalonePage } from "../../shell/standalone-page.tsx";
import { Button } from "../../ui/button.tsx";
import { Form } from "../../ui/form.tsx";
import { DescriptionList } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Skeleton } from "../../ui/query-view.tsx";
import { useAttempt } from "../../ui/use-attempt.tsx";
import { LimitFields, type Limits, limitsOf } from "./consent-limits.tsx";

const NO_LIMITS: Limits = { environments: [], read_only: false };

/** Any client can claim any name. Where the answer goes is what tells the user who really asks. */
function Destination({ kind, redirect_host, redirect_is_local }: ConsentView): VNode {
  const started = kind === "cli" ? "you have just run `branchyard login`" : "you have just started to connect it";
  return (
    <Notice tone={redirect_is_local ? "info" : "warning"} title={`Access goes to ${redirect_host}`}>
      {redirect_is_local
        ? `That is a program on this computer. Allow it only if ${started}.`
        : `That is not this computer. Allow it only if you trust that address, and ${started}.`}
    </Notice>
  );
}

function Question({ path, consent, session }: { path: string; consent: ConsentView; session: Session }): VNode {
  const [allowed, setAllowed] = useState<boolean>();
  const [attempt, failure] = useAttempt();
  const answer = async (allow: boolean, limits: Limits): Promise<void> => {
    const { url } = await request<{ url: string }>("POST", path, { allow, ...limits });
    // The address may open an application, which leaves this page where it is.
    setAllowed(allow);
    location.replace(url);
  };
  if (allowed !== undefined)
    return (
      <StandalonePage title={allowed ? "Access allowed" : "Access denied"}>
        <p class="muted">You can close this tab.</p>
      </StandalonePage>
    );

  const isAgent = consent.kind === "agent";
  const client = (
    <>
      <bdi>{consent.client_name}</bdi>
      <span class="hint">It chose this name itself.</span>
    </>
  );
  return (
    <StandalonePage title={isAgent ? "Connect an agent?" : "Sign in the command line?"}>
      <Destination {...consent} />
      <DescriptionList
        items={{
          Agent: isAgent && client,
          "Published at": consent.client_host,
          [isAgent ? "Acts for" : "Acts as"]: session.name,
          Team: session.team,
          Rights: !isAgent && "The same as yours",
        }}
      />
      <Form
        submitLabel="Allow"
        onSubmit={(values) => answer(true, isAgent ? limitsOf(values) : NO_LIMITS)}
        actions={<Button onClick={() => attempt(() => answer(false, NO_LIMITS))}>Deny</Button>}
      >
        {isAgent && <LimitFields mustBeReadOnly={consent.read_only} />}
        {failure}
      </Form>
      <div class="row spread no-wrap">
        <p class="hint">You can undo this under Account.</p>
        {/* The reload drops what was read with this sign-in. */}
        <Button variant="quiet" small onClick={() => attempt(() => signOut().then(() => location.reload()))}>
          Sign out
        </Button>
      </div>
    </StandalonePage>
  );
}

/** An MCP client or `branchyard login` sends the browser here to ask for access. */
export function ConsentPage({ session }: { session: Session }): VNode {
  const id = useLocation().query.request;
  const path = `/api/consent/${encodeURIComponent(id ?? "")}`;
  const { data, error } = useQuery({
    queryKey: ["consent", { id }],
    queryFn: () =>
      id ? request<ConsentView>("GET", path) : Promise.reject(new Error("This address holds no request for access.")),
  });
  if (data) return <Question key={id} path={path} consent={data} session={session} />;
  return (
    <StandalonePage title="Request for access">
      {error ? <Notice tone="bad">{error.message}</Notice> : <Skeleton />}
    </StandalonePage>
  );
}
