import type { VNode } from "preact";
import { canCall } from "../../api/permissions.ts";
import { useTool } from "../../api/queries.ts";
import type { Sample } from "../../api/types.ts";
import { formatPercent, formatSize } from "../../support/format.ts";
import { seriesOf } from "../../support/series.ts";
import { Chart } from "../../ui/chart.tsx";
import { DescriptionList, Panel } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { Commit, Copyable, RelativeTime } from "../../ui/text.tsx";
import type { EnvironmentProps } from "./components.tsx";
import { SanitizeReportPanel } from "./sanitize-report.tsx";
import { Services } from "./services.tsx";
import { Branch } from "./settings/branch.tsx";
import { DebuggerPanel } from "./settings/debugger.tsx";
import { VariablesPanel } from "./settings/variables.tsx";

const SANITIZATION = {
  done: "Sanitized",
  skipped: "Not sanitized: it can send mail to real customers",
  "not-needed": "Fresh, so there was nothing to sanitize",
};

function Charts({ samples }: { samples: Sample[] }): VNode {
  return (
    <div class="columns">
      <div class="panel">
        <Chart title="CPU" points={seriesOf(samples, "cpu_percent")} minAxisMax={50} format={formatPercent} />
      </div>
      <div class="panel">
        <Chart title="Memory" points={seriesOf(samples, "memory_mb")} minAxisMax={256} format={formatSize} />
      </div>
    </div>
  );
}

export function OverviewTab({ environment }: EnvironmentProps): VNode {
  const { env_name, url, commit, extra_addons } = environment;
  const history = useTool("list_usage", { env_name });
  const code = {
    Repository: environment.repo_url,
    Folder: environment.local_path,
    Branch: <Branch environment={environment} />,
    Commit: commit && (
      <>
        <Commit hash={commit} /> {environment.commit_subject}
      </>
    ),
    "Extra addons":
      extra_addons.length > 0 &&
      extra_addons.map((pin) => (
        <div key={pin.name}>
          {pin.name}:{pin.branch} <Commit hash={pin.commit} />
        </div>
      )),
    Template: environment.template_name ?? "None",
    Data: SANITIZATION[environment.sanitization],
    Created: <RelativeTime time={environment.created_at} />,
  };
  const runtime = {
    Address: (
      <a href={url} target="_blank" rel="noreferrer">
        {url}
      </a>
    ),
    "Direct address": <Copyable text={environment.direct_url} label="the direct address" />,
    Image: environment.odoo_image,
    Database: <Copyable text={environment.database} label="the database's name" />,
    Container: <Copyable text={environment.container} label="the container's name" />,
  };
  return (
    <>
      {canCall("list_usage") && (
        <QueryView query={history}>{({ usage }) => <Charts samples={usage[0]?.samples ?? []} />}</QueryView>
      )}
      <div class="columns">
        <Panel title="Code and data">
          <DescriptionList items={code} />
        </Panel>
        <Panel title="Runtime">
          <DescriptionList items={runtime} />
        </Panel>
      </div>
      <div class="columns top">
        <VariablesPanel environment={environment} />
        <DebuggerPanel environment={environment} />
      </div>
      <SanitizeReportPanel environment={environment} />
      <Services environment={environment} />
    </>
  );
}
