import type { VNode } from "preact";
import type { TemplateView } from "../../api/types.ts";
import { newEnvironmentPath, TEMPLATES } from "../../support/paths.ts";
import { LinkButton } from "../../ui/button.tsx";
import { CheckboxField, TextField } from "../../ui/fields.tsx";
import { JobForm } from "../../ui/job-form.tsx";
import { Page } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { ImageField, SourceFields } from "../new-environment/source-fields.tsx";
import { NetworkField } from "./network-field.tsx";

function renderSuccess({ template_name }: TemplateView): VNode {
  return (
    <>
      <Notice tone="good" title={`${template_name} is ready`}>
        Its login is admin / admin.
      </Notice>
      <LinkButton variant="primary" href={newEnvironmentPath(template_name)}>
        Create an environment from it
      </LinkButton>
    </>
  );
}

export function BuildTemplatePage(): VNode {
  return (
    <Page title="New template" parent={TEMPLATES}>
      <JobForm tool="init_template" submitLabel="Build template" renderSuccess={renderSuccess}>
        <TextField name="template_name" label="Name" required />
        <TextField name="modules" label="Modules to install" placeholder="base" hint="Separate them with commas." />
        <SourceFields branchRequired={false} />
        <ImageField />
        <TextField name="languages" label="Further languages" placeholder="fr_FR, de_DE" />
        <NetworkField inherited="The service's default" hint="Its environments get this." />
        <CheckboxField name="demo" label="Load demo data" />
      </JobForm>
    </Page>
  );
}
