import { Archive } from "lucide-preact";
import type { VNode } from "preact";
import { canCall } from "../../api/permissions.ts";
import { useTool } from "../../api/queries.ts";
import { formatSize, plural } from "../../support/format.ts";
import { matches } from "../../support/search.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { Button } from "../../ui/button.tsx";
import { SearchBox } from "../../ui/filters.tsx";
import { Heading, Page } from "../../ui/layout.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { RunningJobs } from "../activity/job-line.tsx";
import type { EnvironmentProps } from "../environment/components.tsx";
import { backUp } from "./actions.tsx";
import { BackupTable } from "./backup-table.tsx";
import { Schedules } from "./schedules.tsx";

/** Shows the backups of one environment, or of all if `env_name` is left out. */
function Backups({ env_name }: { env_name?: string }): VNode {
  const [search, setSearch] = useUrlState("q");
  return (
    <QueryView query={useTool("list_backups", { env_name })}>
      {({ backups, destinations }) => (
        <>
          {canCall("list_backup_schedules") && <Schedules env_name={env_name} destinations={destinations} />}
          <Heading
            title="Stored backups"
            description={
              backups.length > 0 &&
              `${plural(backups.length, "backup")}, ${formatSize(backups.reduce((sum, each) => sum + each.size_mb, 0))} in all.`
            }
            actions={
              <Button
                variant={env_name ? undefined : "primary"}
                icon={Archive}
                needs="create_backup"
                onClick={() => backUp(env_name, destinations)}
              >
                Back up now
              </Button>
            }
          />
          {!env_name && <RunningJobs about="backup" />}
          {!env_name && backups.length > 0 && <SearchBox label="Search backups" value={search} onChange={setSearch} />}
          <BackupTable
            backups={backups.filter((each) =>
              matches(search, each.env_name, each.backup_id, each.kind, each.status, each.destination, each.commit),
            )}
            showEnvironment={!env_name}
            filtered={backups.length > 0}
          />
        </>
      )}
    </QueryView>
  );
}

export function BackupsTab({ environment }: EnvironmentProps): VNode {
  return <Backups env_name={environment.env_name} />;
}

export function BackupsPage(): VNode {
  return (
    <Page title="Backups" description="Of every environment, including deleted ones.">
      <Backups />
    </Page>
  );
}
