import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import { plural } from "../../support/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { Panel } from "../../ui/layout.tsx";
import { Copyable } from "../../ui/text.tsx";

export function Welcome(): VNode {
  const templates = useTool("list_templates", {}).data?.templates.length ?? 0;
  return (
    <Panel title="Give a branch its own Odoo" description="There is no environment yet. Here is the way to the first.">
      <ol class="first-steps">
        <li>
          <h3>Build a template</h3>
          <p>
            A template is a database with your modules installed. It is optional, and makes each environment start in
            seconds.
          </p>
          {templates > 0 ? (
            <Badge tone="good">{plural(templates, "template")} ready</Badge>
          ) : (
            <div class="row">
              <LinkButton href="/templates/new" needs="init_template">
                Build a template
              </LinkButton>
              <LinkButton href="/templates/import" needs="import_template">
                Import a backup
              </LinkButton>
            </div>
          )}
        </li>
        <li>
          <h3>Create an environment</h3>
          <p>Choose a repository and a branch. It gets its own database, files and address.</p>
          <LinkButton variant="primary" href="/new" needs="create_environment">
            Create an environment
          </LinkButton>
        </li>
        <li>
          <h3>Push, then pull</h3>
          <p>A pull does the least that serves your commits. To see one on a sample repository, run:</p>
          <div class="command">
            <Copyable text="branchyard demo" label="the command" />
          </div>
        </li>
      </ol>
    </Panel>
  );
}
