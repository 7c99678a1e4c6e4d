import { CalendarClock, Pencil, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { runJob } from "../../api/jobs.ts";
import { useTool } from "../../api/queries.ts";
import type { ScheduleView } from "../../api/types.ts";
import { sentenceCase } from "../../support/format.ts";
import { StatusBadge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { CronFields } from "../../ui/cron-fields.tsx";
import { TextField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { Heading } from "../../ui/layout.tsx";
import { Note } from "../../ui/note.tsx";
import { FieldGroup } from "../../ui/page-form.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { runAction } from "../../ui/run-action.ts";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/text.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import { DestinationField, EnvironmentField } from "./fields.tsx";

const TIERS = ["daily", "weekly", "monthly", "yearly"] as const;
const DEFAULT_RETENTION = { keep_last: 1, daily: 7, weekly: 4, monthly: 12, yearly: 2 };

function edit(schedule: Partial<ScheduleView>, destinations: string[], scheduled?: string[]): void {
  const retention = { ...DEFAULT_RETENTION, ...schedule };
  const submit = async (values: FormValues): Promise<void> => {
    const { env_name, next_run_at, warnings } = await runJob("set_backup_schedule", values);
    toastSuccess(`The next backup of ${env_name} is on ${new Date(next_run_at).toLocaleString()}`, warnings);
  };
  openFormDialog(
    { title: `Back up ${schedule.env_name ?? "an environment"} on a schedule`, submitLabel: "Save schedule", submit },
    <>
      <EnvironmentField fixed={schedule.env_name} except={scheduled} />
      <CronFields cron={schedule.cron} zone={schedule.time_zone} />
      <DestinationField destinations={destinations} defaultValue={schedule.destination} />
      <FieldGroup title="Backups to keep">
        <div class="field-row numbers">
          <TextField name="keep_last" label="Newest" required defaultValue={retention.keep_last} />
          {TIERS.map((tier) => (
            <TextField key={tier} name={tier} label={sentenceCase(tier)} required defaultValue={retention[tier]} />
          ))}
        </div>
        <p class="hint">Other scheduled backups are removed after each new one. Manual ones stay.</p>
      </FieldGroup>
    </>,
  );
}

async function remove(env_name: string): Promise<void> {
  const consequence = "The backups that it has made stay.";
  await runAction(
    "delete_backup_schedule",
    { env_name },
    {
      confirmation: {
        title: `Stop backing up ${env_name} on a schedule?`,
        consequence,
        confirmLabel: "Delete schedule",
      },
      failure: "Could not delete the schedule",
    },
  );
}

function Summary(schedule: ScheduleView): VNode {
  const tiers = TIERS.filter((tier) => schedule[tier] > 0).map((tier) => `${schedule[tier]} ${tier}`);
  return (
    <>
      <strong>{schedule.env_name}</strong>
      <div class="hint">
        Keeps {[`the newest ${schedule.keep_last}`, ...tiers].join(", ")}
        {schedule.destination && ` at ${schedule.destination}`}
      </div>
      <Note text={schedule.last_error} />
    </>
  );
}

function lastRun({ last_error, last_run_at }: ScheduleView): VNode {
  if (last_error) return <StatusBadge status="failed" tone="bad" />;
  return last_run_at ? <RelativeTime time={last_run_at} /> : <span class="muted">Not yet</span>;
}

export function Schedules({ env_name, destinations }: { env_name?: string; destinations: string[] }): VNode {
  const query = useTool("list_backup_schedules", { env_name });
  const scheduled = query.data?.schedules.map((each) => each.env_name);
  const columns: Column<ScheduleView>[] = [
    { title: "Environment", kind: "main", cell: (schedule) => <Summary {...schedule} /> },
    {
      title: "Schedule",
      cell: ({ cron, time_zone }) => (
        <>
          <code class="commit">{cron}</code> <span class="muted">{time_zone}</span>
        </>
      ),
    },
    { title: "Last", kind: "labelled", cell: lastRun },
    { title: "Next", kind: "labelled", cell: ({ next_run_at }) => <RelativeTime time={next_run_at} future /> },
    {
      title: "Actions",
      kind: "actions",
      cell: (each) => (
        <>
          <Button
            small
            icon={Pencil}
            needs="set_backup_schedule"
            label={`Edit the schedule of ${each.env_name}`}
            onClick={() => edit(each, destinations)}
          />
          <Button
            small
            icon={Trash2}
            needs="delete_backup_schedule"
            label={`Delete the schedule of ${each.env_name}`}
            onClick={() => remove(each.env_name)}
          />
        </>
      ),
    },
  ];
  const addButton = scheduled && !(env_name && scheduled.length > 0) && (
    <Button
      icon={CalendarClock}
      needs="set_backup_schedule"
      onClick={() => edit({ env_name }, destinations, scheduled)}
    >
      Add a schedule
    </Button>
  );
  return (
    <>
      <Heading
        title={env_name ? "Schedule" : "Schedules"}
        description={scheduled?.length === 0 && `${env_name ? "It is not" : "Nothing is"} backed up on a schedule.`}
        actions={addButton}
      />
      <QueryView query={query}>
        {({ schedules }) => (
          <Table label="Schedules" rows={schedules} rowKey={(each) => each.env_name} columns={columns} />
        )}
      </QueryView>
    </>
  );
}
