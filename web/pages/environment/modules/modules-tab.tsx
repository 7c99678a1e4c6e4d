import { ArrowUp, Download, FlaskConical, PackageSearch } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../../api/queries.ts";
import type { ModuleView } from "../../../api/types.ts";
import { testModulePath } from "../../../support/paths.ts";
import { matches } from "../../../support/search.ts";
import { useUrlState } from "../../../support/use-url-state.ts";
import { Badge, StatusBadge } from "../../../ui/badge.tsx";
import { Button, LinkButton } from "../../../ui/button.tsx";
import type { Option } from "../../../ui/fields.tsx";
import { GroupFilter, SearchBox } from "../../../ui/filters.tsx";
import { EmptyState } from "../../../ui/layout.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import { runAction } from "../../../ui/run-action.ts";
import { type Column, Table } from "../../../ui/table.tsx";
import { describeDeployResult } from "../actions.ts";
import type { EnvironmentProps } from "../components.tsx";
import { UninstallButton } from "./uninstall-button.tsx";

const SOURCES = { repository: "This repository", extra: "Extra addons", odoo: "Odoo" };
/** Odoo cannot run without these. */
const ESSENTIAL = ["base", "web"];
const GROUPS: Option[] = [
  ["own", "This repository"],
  ["installed", "Installed"],
  ["all", "All"],
];

function isInGroup({ source, state }: ModuleView, group: string): boolean {
  return group === "all" || (group === "own" ? source === "repository" : state === "installed");
}

function ModuleActions({ env_name, module: { name, state, source } }: { env_name: string; module: ModuleView }): VNode {
  const isInstalled = state === "installed" || state === "to upgrade";
  const hasCode = source !== null && state !== "uninstallable";
  const load = (verb: "install" | "upgrade"): Promise<unknown> =>
    runAction(
      `${verb}_odoo_modules`,
      { env_name, modules: [name] },
      { success: describeDeployResult, failure: `Could not ${verb} ${name}` },
    );
  return (
    <>
      {hasCode && isInstalled && (
        <Button
          small
          icon={ArrowUp}
          needs="upgrade_odoo_modules"
          label={`Upgrade ${name}`}
          onClick={() => load("upgrade")}
        >
          Upgrade
        </Button>
      )}
      {hasCode && !isInstalled && (
        <Button
          small
          icon={Download}
          needs="install_odoo_modules"
          label={`Install ${name}`}
          onClick={() => load("install")}
        >
          Install
        </Button>
      )}
      {hasCode && (
        <LinkButton
          small
          icon={FlaskConical}
          needs="run_odoo_tests"
          label={`Test ${name}`}
          href={testModulePath(env_name, name)}
        >
          Test
        </LinkButton>
      )}
      {isInstalled && !ESSENTIAL.includes(name) && <UninstallButton env_name={env_name} name={name} />}
    </>
  );
}

function Modules({ env_name, modules }: { env_name: string; modules: ModuleView[] }): VNode {
  const [search, setSearch] = useUrlState("q");
  const [group, setGroup] = useUrlState("show", modules.some((each) => isInGroup(each, "own")) ? "own" : "installed");
  const rowsIn = (wanted: string): ModuleView[] =>
    modules.filter((each) => matches(search, each.name) && isInGroup(each, wanted));
  const columns: Column<ModuleView>[] = [
    {
      title: "Module",
      kind: "main",
      cell: ({ name, drift, code_version }) => (
        <>
          <strong>{name}</strong>{" "}
          {drift && (
            <Badge tone="warning">{code_version ? `The code is at ${code_version}` : "The code is absent"}</Badge>
          )}
        </>
      ),
    },
    {
      title: "State",
      cell: ({ state }) => (
        <StatusBadge
          status={state === "uninstalled" ? "not installed" : state}
          tone={state === "installed" ? "good" : "neutral"}
        />
      ),
    },
    { title: "Version", cell: (each) => each.database_version ?? each.code_version },
    { title: "From", cell: ({ source }) => source && SOURCES[source] },
    { title: "Actions", kind: "actions", cell: (module) => <ModuleActions env_name={env_name} module={module} /> },
  ];
  return (
    <>
      <div class="row">
        <SearchBox label="Search modules" value={search} onChange={setSearch} />
        <GroupFilter options={GROUPS} value={group} onChange={setGroup} rowsIn={rowsIn} />
      </div>
      <Table
        label="Modules"
        rows={rowsIn(group)}
        rowKey={({ name }) => name}
        columns={columns}
        empty={<EmptyState icon={PackageSearch} title="No module matches" />}
      />
    </>
  );
}

export function ModulesTab({ environment: { env_name } }: EnvironmentProps): VNode {
  return (
    <QueryView query={useTool("list_installed_modules", { env_name, state_filter: "all" })}>
      {({ modules }) => <Modules env_name={env_name} modules={modules} />}
    </QueryView>
  );
}
