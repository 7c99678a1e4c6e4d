import { KeyRound, RefreshCw, Settings, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { currentSession } from "../../api/http.ts";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import type { ConnectionView } from "../../api/types.ts";
import { plural } from "../../support/format.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { DescriptionList, Heading, Panel } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { showSecret } from "../../ui/secret.tsx";
import { Copyable, RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import { GitWebhookDetails } from "./git-webhook-details.tsx";

/** The secret is returned only by saving the connection, which then runs with the permissions of whoever saved it. */
async function showGitWebhook({ repo_url, author }: ConnectionView): Promise<void> {
  const consequence = `Showing the secret saves the connection in your name. Previews are then deployed with your rights, not with those of ${author}.`;
  if (
    author !== currentSession.value?.name &&
    !(await confirm({ title: "Take over this connection?", consequence, confirmLabel: "Take over" }))
  )
    return;
  showSecret("Hook URL and secret", <GitWebhookDetails connection={await mutate("set_git_webhook", { repo_url })} />);
}

async function poll(repo_url: string): Promise<void> {
  // A failure needs no toast, because the repository's panel shows it.
  if (!(await mutate("poll_repository", { repo_url })).poll_error) toastSuccess(`Polled ${repo_url}`);
}

async function disconnect(repo_url: string): Promise<void> {
  const consequence =
    "Its previews are deleted with their data, except protected ones. Its pushes no longer trigger rules.";
  if (!(await confirm({ title: `Disconnect ${repo_url}?`, consequence, confirmLabel: "Disconnect" }))) return;
  await mutate("delete_git_webhook", { repo_url });
  toastSuccess("Disconnected. Delete the webhook in the repository's settings too");
}

function Repository({ connection }: { connection: ConnectionView }): VNode {
  const { repo_url, pull_requests, branches, poll_error, last_poll_at, last_delivery_at, lifetime_hours } = connection;
  const settings = {
    Previews: [...(pull_requests ? ["Pull requests"] : []), ...branches].join(", ") || "None: it only triggers rules",
    Template: connection.template_name ?? "A fresh database",
    Tests: connection.test_modules.join(", "),
    Lifetime: lifetime_hours > 0 && plural(lifetime_hours, "hour"),
    "Deploys as": connection.author,
    Token: connection.has_token ? "Stored" : "None, so no commit statuses",
  };
  const activity = {
    "Hook URL": connection.forge && <Copyable text={connection.url} label="the hook URL" />,
    "Last webhook": last_delivery_at ? <RelativeTime time={last_delivery_at} /> : "None yet",
    "Last poll": last_poll_at ? <RelativeTime time={last_poll_at} /> : "None yet",
    Polling: connection.poll_seconds > 0 ? `Every ${plural(connection.poll_seconds, "second")}` : "Only at a webhook",
  };
  const actions = (
    <>
      <Button small icon={KeyRound} needs="set_git_webhook" onClick={() => showGitWebhook(connection)}>
        URL and secret
      </Button>
      <Button small icon={RefreshCw} needs="poll_repository" onClick={() => poll(repo_url)}>
        Poll now
      </Button>
      <LinkButton
        small
        icon={Settings}
        needs="set_git_webhook"
        label={`Settings of ${repo_url}`}
        href={`/previews/connect?${new URLSearchParams({ repo: repo_url })}`}
      />
      <Button
        small
        icon={Trash2}
        needs="delete_git_webhook"
        label={`Disconnect ${repo_url}`}
        onClick={() => disconnect(repo_url)}
      />
    </>
  );
  return (
    <Panel title={repo_url} actions={actions}>
      {poll_error && (
        <Notice tone="warning" title="The last poll failed">
          {poll_error}
        </Notice>
      )}
      <div class="columns top">
        <DescriptionList items={settings} />
        <DescriptionList items={activity} />
      </div>
    </Panel>
  );
}

export function Repositories(): VNode {
  return (
    <QueryView query={useTool("list_git_webhooks", {})}>
      {({ git_webhooks }) => (
        <>
          {git_webhooks.length > 0 && <Heading title="Connected repositories" />}
          {git_webhooks.map((each) => (
            <Repository key={each.repo_url} connection={each} />
          ))}
        </>
      )}
    </QueryView>
  );
}
