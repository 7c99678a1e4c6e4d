import type { VNode } from "preact";
import { currentSession } from "../../api/http.ts";
import { canCall } from "../../api/permissions.ts";
import { useTool } from "../../api/queries.ts";
import type { ResultOf } from "../../api/tools.ts";
import { newEnvironmentPath, TEMPLATES } from "../../support/paths.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { LinkButton } from "../../ui/button.tsx";
import { CheckboxField, type Option, SelectField, TextField } from "../../ui/fields.tsx";
import { SegmentedControl } from "../../ui/filters.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { JobForm } from "../../ui/job-form.tsx";
import { Page } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { MoreFields } from "../../ui/page-form.tsx";
import { backupTitle } from "../backups/backup-title.ts";
import { ImageField, SourceFields } from "../new-environment/source-fields.tsx";
import { ImportReportView } from "./import-report.tsx";
import { TemplateNameFields } from "./name-fields.tsx";
import { NetworkField } from "./network-field.tsx";
import { useUpload } from "./use-upload.tsx";

function availableSources(): Option[] {
  // Only the owner may make the service read its own disk, or call an address.
  const owner = currentSession.value?.role === "owner";
  const all: [string, string, boolean][] = [
    ["file", "Upload", canCall("prepare_upload")],
    ["path", "Path", owner],
    ["odoo", "Running Odoo", owner],
    ["backup", "Backup", canCall("list_backups")],
  ];
  return all.filter(([, , offered]) => offered).map(([value, label]) => [value, label]);
}

function OdooFields(): VNode {
  return (
    <>
      <TextField
        name="source"
        label="Odoo's address"
        placeholder="https://odoo.example.com"
        required
        hint="Its database manager must be on."
      />
      <TextField
        name="master_pwd"
        label="Master password"
        type="secret"
        required
        hint="It is sent to that address alone, and is not stored."
      />
    </>
  );
}

function BackupField(): VNode {
  const backups = useTool("list_backups", {}).data?.backups.toReversed() ?? [];
  const [id, setId] = useUrlState("backup", backups[0]?.backup_id);
  const options = backups.map((each): Option => [`backup:${each.backup_id}`, backupTitle(each)]);
  return (
    <SelectField
      name="source"
      label="Backup"
      options={options}
      value={`backup:${id}`}
      onChange={(source) => setId(source.replace("backup:", ""))}
      hint={backups.length === 0 && "There are no backups yet."}
    />
  );
}

function ImportSuccess({ report }: { report: ResultOf<"import_template"> }): VNode {
  return (
    <>
      <Notice tone="good" title={`${report.template_name} is ready`}>
        {`It holds the data unchanged. Each environment is sanitized as it is created, and its network is ${report.network}.`}
      </Notice>
      <ImportReportView report={report} />
      <LinkButton variant="primary" needs="create_environment" href={newEnvironmentPath(report.template_name)}>
        Create an environment from it
      </LinkButton>
    </>
  );
}

export function ImportPage(): VNode {
  const sources = availableSources();
  const [wanted, setFrom] = useUrlState("from", "file");
  const [from = "file"] = sources.find(([value]) => value === wanted) ?? sources[0] ?? [];
  const { field, send, reset } = useUpload();
  const prepare = async (values: FormValues): Promise<FormValues> =>
    from === "file" ? { ...values, source: await send() } : values;
  return (
    <Page title="Import a backup" description="Make a template of a copy of production." parent={TEMPLATES}>
      <JobForm
        tool="import_template"
        submitLabel="Import"
        prepare={prepare}
        onDone={reset}
        renderSuccess={(report) => <ImportSuccess report={report} />}
      >
        <div class="row">
          <SegmentedControl label="Source" options={sources} value={from} onChange={setFrom} />
        </div>
        {from === "file" && field}
        {from === "path" && (
          <TextField
            name="source"
            label="File or folder"
            placeholder="/srv/dumps/production.zip"
            required
            hint="On the service's machine."
          />
        )}
        {from === "odoo" && <OdooFields />}
        {from === "backup" && <BackupField />}
        <TemplateNameFields />
        <NetworkField hint="Its environments get this. In an open one, production's code can call real services." />
        <MoreFields title="More options">
          <TextField
            name="db_name"
            label="Database"
            hint="Needed when the Odoo has several databases, or the backup several filestores."
          />
          <SourceFields branchRequired={false} />
          <ImageField />
          <TextField name="extra_addons" label="Extra addons" placeholder="name:branch, name:branch@commit, name" />
          <CheckboxField name="without_filestore" label="Leave out the filestore" />
        </MoreFields>
      </JobForm>
    </Page>
  );
}
