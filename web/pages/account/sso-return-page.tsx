import "./account.css";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { enterDashboard, startSso } from "../../api/account.ts";
import { request } from "../../api/http.ts";
import { StandalonePage } from "../../shell/standalone-page.tsx";
import { Button, LinkButton } from "../../ui/button.tsx";
import { Skeleton } from "../../ui/query-view.tsx";
import { useAttempt } from "../../ui/use-attempt.tsx";

/** The single sign-on provider sends the browser here, with its answer in the query string. */
export function SsoReturnPage(): VNode {
  const [teams, setTeams] = useState<string[]>();
  const [attempt, failure] = useAttempt();
  const finish = async (): Promise<void> => {
    const query = location.search;
    history.replaceState(null, "", location.pathname);
    const reply = await request<{ teams?: string[] }>("POST", "/api/session/sso/finish", { query });
    if (reply.teams) setTeams(reply.teams);
    else enterDashboard();
  };
  useEffect(() => void attempt(finish), []);

  if (teams)
    return (
      <StandalonePage title="Choose a team">
        <p class="muted">You are in several teams. To change to another later, sign out and in again.</p>
        <div class="choices">
          {teams.map((team) => (
            <Button key={team} onClick={() => attempt(() => startSso({ team }))}>
              {team}
            </Button>
          ))}
        </div>
        {failure}
      </StandalonePage>
    );
  return (
    <StandalonePage title={failure ? "The sign-in failed" : "Signing in"}>
      {failure ?? <Skeleton />}
      {failure && <LinkButton href="/sign-in">Go to the sign-in page</LinkButton>}
    </StandalonePage>
  );
}
