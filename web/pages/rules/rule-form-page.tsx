import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLocation, useRoute } from "preact-iso";
import { type ToolDescription, useCatalogue } from "../../api/catalogue.ts";
import { mutate } from "../../api/mutate.ts";
import { useTool } from "../../api/queries.ts";
import type { RuleTrigger, RuleView } from "../../api/types.ts";
import { RULES, rulePath } from "../../support/paths.ts";
import { CronFields } from "../../ui/cron-fields.tsx";
import {
  CheckboxField,
  type Option,
  plainOptions,
  SelectField,
  TextField,
  UncontrolledSelectField,
} from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";
import { ItemNotFound } from "../../ui/item-not-found.tsx";
import { Page } from "../../ui/layout.tsx";
import { FieldGroup, MoreFields, PageForm } from "../../ui/page-form.tsx";
import { QueryView } from "../../ui/query-view.tsx";
import { ActionFields } from "./action-fields.tsx";
import { toRuleArgs } from "./rule-args.ts";
import { FILTERS, TRIGGERS } from "./triggers.ts";

const TRIGGER_OPTIONS: Option[] = Object.entries(TRIGGERS).map(([trigger, { label }]) => [trigger, label]);
const STATUSES: Option[] = [
  ["any", "Any"],
  ["running", "Running"],
  ["stopped", "Stopped"],
];

function RepositoryField({ defaultValue }: { defaultValue?: string | null }): VNode {
  const connected = useTool("list_git_webhooks", {}).data?.git_webhooks.map(({ repo_url }) => repo_url);
  // A disconnected repository stays an option. Otherwise saving would apply the rule to all repositories.
  const repositories = [...new Set([...(connected ?? []), ...(defaultValue ? [defaultValue] : [])])];
  const hint = connected?.length === 0 && (
    <p>
      None is connected, so this never fires. <a href="/previews/connect">Connect a repository</a>.
    </p>
  );
  return (
    <UncontrolledSelectField
      name="repo_url"
      label="Repository"
      options={[["", "Any connected one"], ...plainOptions(repositories)]}
      defaultValue={defaultValue}
      hint={hint}
    />
  );
}

function Conditions({ existing }: { existing?: RuleView }): VNode {
  return (
    <FieldGroup title="Conditions">
      <CheckboxField
        name="require_approval"
        label="Each run waits for a person's approval"
        defaultChecked={existing?.require_approval}
      />
      <MoreFields title="More conditions">
        <UncontrolledSelectField
          name="require_status"
          label="Status of the environment"
          options={STATUSES}
          defaultValue={existing?.require_status}
        />
        <div class="field-row">
          <TextField
            name="cooldown_minutes"
            label="Cooldown in minutes"
            defaultValue={existing?.cooldown_minutes ?? 0}
          />
          <TextField
            name="approval_minutes"
            label="Minutes to approve"
            defaultValue={existing?.approval_minutes ?? 60}
          />
        </div>
        <div class="field-row">
          <TextField
            name="priority"
            label="Priority"
            defaultValue={existing?.priority ?? 100}
            hint="Lower runs first."
          />
          <TextField
            name="max_failures"
            label="Pause after failures"
            defaultValue={existing?.max_failures ?? 3}
            hint="0 never pauses."
          />
        </div>
      </MoreFields>
    </FieldGroup>
  );
}

function RuleForm({ tools, existing }: { tools: ToolDescription[]; existing?: RuleView }): VNode {
  const { route } = useLocation();
  const [trigger, setTrigger] = useState<RuleTrigger>(existing?.trigger ?? "push");
  const { filters, placeholders } = TRIGGERS[trigger];
  const submit = async (values: FormValues): Promise<undefined> => {
    const { name } = await mutate(existing ? "update_rule" : "create_rule", {
      name: existing?.name,
      ...toRuleArgs(values, existing),
    });
    route(rulePath(name, "history"));
  };
  return (
    <PageForm
      submitLabel={existing ? "Save rule" : "Create rule"}
      back={existing ? rulePath(existing.name, "history") : RULES.href}
      submit={submit}
    >
      {!existing && <TextField name="name" label="Name" required placeholder="deploy-staging" />}
      <FieldGroup title="When">
        <SelectField
          name="trigger"
          label="Trigger"
          options={TRIGGER_OPTIONS}
          value={trigger}
          onChange={(value) => setTrigger(value as RuleTrigger)}
        />
        {trigger === "schedule" && <CronFields cron={existing?.cron} zone={existing?.time_zone} />}
        {filters.length > 0 && (
          <>
            <RepositoryField defaultValue={existing?.repo_url} />
            <div class="field-row">
              {filters.map((name) => (
                <TextField
                  key={name}
                  name={name}
                  label={FILTERS[name].label}
                  placeholder={FILTERS[name].example}
                  defaultValue={existing?.[name].join(", ")}
                />
              ))}
            </div>
            <p class="hint">An empty filter sets no limit. * stands for any text.</p>
          </>
        )}
      </FieldGroup>
      <FieldGroup title="Action">
        <ActionFields tools={tools} existing={existing} />
        {placeholders.length > 0 && (
          <p class="hint">An argument may hold {placeholders.map((name) => `{{${name}}}`).join(", ")}.</p>
        )}
      </FieldGroup>
      <Conditions existing={existing} />
      <p class="hint">
        It runs with the rights of whoever saved it last.{existing && " Saving skips the runs that are waiting."}
      </p>
    </PageForm>
  );
}

export function RuleFormPage(): VNode {
  const { name } = useRoute().params;
  const catalogue = useCatalogue();
  const query = useTool("list_rules", {});
  const existing = query.data?.rules.find((rule) => rule.name === name);
  if (name !== undefined && !existing) return <ItemNotFound name={name} noun="rule" parent={RULES} query={query} />;
  return (
    <Page title={existing ? `Edit ${name}` : "New rule"} parent={RULES}>
      <QueryView query={catalogue}>
        {({ tools }) => <RuleForm key={name} tools={tools} existing={existing} />}
      </QueryView>
    </Page>
  );
}
