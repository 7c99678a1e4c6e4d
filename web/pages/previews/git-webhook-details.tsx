import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ResultOf } from "../../api/tools.ts";
import { SegmentedControl } from "../../ui/filters.tsx";
import { Notice, Warnings } from "../../ui/notice.tsx";
import { Secret } from "../../ui/secret.tsx";

export const FORGES = { github: "GitHub", gitlab: "GitLab", gitea: "Gitea" };
const EVENTS: Record<string, string> = {
  github: "Pushes and Pull requests",
  gitlab: "Push, Tag push and Merge request",
  gitea: "Push, Delete, Pull request and Pull request synchronized",
};

/** Shows the URL and secret to paste into the forge's webhook settings. */
export function GitWebhookDetails({ connection }: { connection: ResultOf<"set_git_webhook"> }): VNode {
  const [forge, setForge] = useState<string>(connection.forge ?? "github");
  const url = connection.urls[forge] ?? connection.url;
  return (
    <>
      <Warnings warnings={connection.warnings} />
      <p class="muted">In the repository's settings, add a webhook with this URL and secret.</p>
      {!connection.forge && (
        <div class="row">
          <SegmentedControl label="Forge" options={Object.entries(FORGES)} value={forge} onChange={setForge} />
        </div>
      )}
      <Secret label="Hook URL" text={url} hint={`Select the events ${EVENTS[forge]}.`} />
      <Secret label="Secret" text={connection.secret} />
      {/^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])[:/]/.test(url) && (
        <Notice tone="info">
          A forge on another machine cannot reach this URL. Set `public_url` in the settings, or rely on polling.
        </Notice>
      )}
    </>
  );
}
