import { ExternalLink } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import type { EnvironmentView } from "../../api/types.ts";
import { ENVIRONMENTS, environmentPath } from "../../support/paths.ts";
import { LinkButton } from "../../ui/button.tsx";
import { JobForm } from "../../ui/job-form.tsx";
import { Page } from "../../ui/layout.tsx";
import { Notice } from "../../ui/notice.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { CreateFields } from "./create-fields.tsx";

function renderSuccess({ env_name, url }: EnvironmentView): VNode {
  return (
    <>
      <Notice tone="good" title={`${env_name} is ready`}>
        {url}
      </Notice>
      <div class="row">
        <LinkButton variant="primary" icon={ExternalLink} href={url} external>
          Open Odoo
        </LinkButton>
        <LinkButton href={environmentPath(env_name)}>Go to the environment</LinkButton>
      </div>
    </>
  );
}

export function CreatePage(): VNode {
  return (
    <Page title="New environment" parent={ENVIRONMENTS}>
      <QueryView query={useTool("list_templates", {})}>
        {({ templates }) => (
          <JobForm tool="create_environment" submitLabel="Create environment" renderSuccess={renderSuccess}>
            <CreateFields templates={templates} />
          </JobForm>
        )}
      </QueryView>
    </Page>
  );
}
