import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import { may } from "../../api/rights.ts";
import type { Sample } from "../../api/types.ts";
import { percent, size } from "../../support/format.ts";
import type { Point } from "../../support/series.ts";
import { Chart } from "../../ui/chart.tsx";
import { Facts, Panel } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Ago, Commit, Copyable } from "../../ui/text.tsx";
import type { OfEnvironment } from "../environments/parts.tsx";

const SANITIZATION = {
  done: "Sanitized",
  skipped: "Not sanitized: it can send mail to real customers",
  "not-needed": "Fresh, so there was nothing to sanitize",
};

function Charts({ samples }: { samples: Sample[] }): VNode {
  const series = (key: "cpu_percent" | "memory_mb"): Point[] =>
    samples.map((sample) => ({ time: Date.parse(sample.at), value: sample[key] }));
  return (
    <div class="columns">
      <div class="panel">
        <Chart title="CPU" points={series("cpu_percent")} leastTop={50} format={percent} />
      </div>
      <div class="panel">
        <Chart title="Memory" points={series("memory_mb")} leastTop={256} format={size} />
      </div>
    </div>
  );
}

export function OverviewTab({ environment }: OfEnvironment): VNode {
  const { env_name, url, commit, extra_addons } = environment;
  const history = useTool("list_usage", { env_name });
  const code = {
    Repository: environment.repo_url,
    Folder: environment.local_path,
    Branch: environment.git_branch,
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
    Created: <Ago time={environment.created_at} />,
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
    Variables: environment.env_var_names.join(", "),
    "Debugger port": environment.debug_port,
  };
  return (
    <>
      {may("list_usage") && (
        <Loaded query={history}>{({ usage }) => <Charts samples={usage[0]?.samples ?? []} />}</Loaded>
      )}
      <div class="columns">
        <Panel title="Code and data">
          <Facts facts={code} />
        </Panel>
        <Panel title="Runtime">
          <Facts facts={runtime} />
        </Panel>
      </div>
    </>
  );
}
