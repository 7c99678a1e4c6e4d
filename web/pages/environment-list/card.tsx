import { useComputed } from "@preact/signals";
import {
  Cpu,
  GitBranch,
  GitCommitHorizontal,
  Globe,
  Layers,
  MemoryStick,
  RefreshCw,
  SquareTerminal,
} from "lucide-preact";
import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { isServingStatus } from "../../../server/core/environments/state/status.ts";
import { activeJobOn } from "../../api/jobs.ts";
import type { BehindView } from "../../api/types.ts";
import { latestUsage } from "../../api/usage.ts";
import { formatPercent, formatSize } from "../../support/format.ts";
import { environmentPath } from "../../support/paths.ts";
import { useNearViewport } from "../../support/use-near-viewport.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { Menu } from "../../ui/menu.tsx";
import { Commit, RelativeTime } from "../../ui/text.tsx";
import { JobLine } from "../activity/job-line.tsx";
import { menuItems, pull } from "../environment/actions.ts";
import { EnvironmentBadges, type EnvironmentProps, EnvironmentStatus, OpenButton } from "../environment/components.tsx";

type Props = EnvironmentProps & { behind?: BehindView };

/** This is its own component, so that a new sample or job step renders one line instead of every card. */
function StatusLine({ environment: { env_name, status, failure, created_at } }: EnvironmentProps): VNode {
  const job = useComputed(() => activeJobOn(env_name)).value;
  if (job) return <JobLine job={job} />;
  if (failure)
    return (
      <span class="failure truncate" title={failure}>
        {failure}
      </span>
    );
  const sample = isServingStatus(status) && latestUsage.value.get(env_name);
  if (!sample)
    return (
      <span class="truncate">
        Created <RelativeTime time={created_at} />
      </span>
    );
  return (
    <>
      <span class="usage" title="CPU">
        <Cpu role="img" aria-label="CPU" />
        {formatPercent(sample.cpu_percent)}
      </span>
      <span class="usage" title="Memory">
        <MemoryStick role="img" aria-label="Memory" />
        {formatSize(sample.memory_mb)}
      </span>
    </>
  );
}

function Details({ environment, behind }: Props): VNode {
  const { env_name, git_branch, commit, commit_subject, template_name, url, status } = environment;
  return (
    <>
      <ul>
        <li>
          <Globe role="img" aria-label="Address" />
          <a class="truncate" href={url} target="_blank" rel="noreferrer">
            {url.replace(/^https?:\/\//, "")}
          </a>
        </li>
        <li>
          <GitBranch role="img" aria-label="Branch" />
          <span class="truncate">{git_branch}</span>
        </li>
        <li>
          <GitCommitHorizontal role="img" aria-label="Commit" />
          <Commit hash={commit} />
          <span class="truncate" title={commit_subject}>
            {commit ? commit_subject : "No commit"}
          </span>
        </li>
        <li class="flags">
          <Layers role="img" aria-label="Template" />
          <span class="truncate">{template_name ?? "Fresh database"}</span>
          <EnvironmentBadges environment={environment} behind={behind} />
        </li>
      </ul>
      <footer>
        <div class="status-line">
          <StatusLine environment={environment} />
        </div>
        <OpenButton environment={environment} small />
        <Button
          small
          icon={RefreshCw}
          label="Pull"
          needs="pull_and_apply"
          disabled={status === "creating"}
          onClick={() => pull(env_name)}
        />
        <LinkButton
          small
          icon={SquareTerminal}
          label="Terminal"
          needs="run_odoo_command"
          href={environmentPath(env_name, "terminal")}
        />
        <Menu small label={`Actions for ${env_name}`} items={menuItems(environment)} />
      </footer>
    </>
  );
}

function CardContent({ environment, behind, eager }: Props & { eager: boolean }): VNode {
  const { env_name } = environment;
  const card = useRef<HTMLElement>(null);
  // Names always render, for the keyboard and the browser's search. Details are too slow to render for 200 cards.
  const showDetails = useNearViewport(card, eager);
  return (
    <article ref={card} class="card" aria-label={env_name}>
      <div class="row spread no-wrap">
        <h2 class="truncate">
          <a href={environmentPath(env_name)} title={env_name}>
            {env_name}
          </a>
        </h2>
        <EnvironmentStatus environment={environment} />
      </div>
      {showDetails && <Details environment={environment} behind={behind} />}
    </article>
  );
}

/**
 * An `eager` card renders its details at once. Unchanged environments keep their identity across reloads, so their
 * cards do not render again.
 */
export function Card({ environment, behind, eager }: Props & { eager: boolean }): VNode {
  return useMemo(
    () => <CardContent environment={environment} behind={behind} eager={eager} />,
    [environment, behind, eager],
  );
}
