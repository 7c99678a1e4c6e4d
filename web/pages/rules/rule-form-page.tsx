import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLocation, useRoute } from "preact-iso";
import { type ToolDescription, useCatalogue } from "../../api/catalogue.ts";
import { change } from "../../api/change.ts";
import { useTool } from "../../api/queries.ts";
import type { RuleView, Trigger } from "../../api/types.ts";
import { RULES, rulePath } from "../../support/paths.ts";
import { CronFields } from "../../ui/cron-fields.tsx";
import { CheckField, type Option, PickField, plainOptions, SelectField, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { FieldGroup, MoreFields, PageForm } from "../../ui/form-page.tsx";
import { Page } from "../../ui/layout.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Missing } from "../../ui/missing.tsx";
import { ActionFields } from "./action-fields.tsx";
import { ruleOf } from "./rule-values.ts";
import { FILTERS, TRIGGERS } from "./triggers.ts";

const KINDS: Option[] = Object.entries(TRIGGERS).map(([trigger, { label }]) => [trigger, label]);
const STATUSES: Option[] = [
  ["any", "Any"],
  ["running", "Running"],
  ["stopped", "Stopped"],
];

function RepositoryField({ initially }: { initially?: string | null }): VNode {
  const connected = useTool("list_git_webhooks", {}).data?.git_webhooks.map(({ repo_url }) => repo_url);
  // A rule keeps its repository after that was disconnected, and must not widen to all by being saved.
  const known = [...new Set([...(connected ?? []), ...(initially ? [initially] : [])])];
  const hint = connected?.length === 0 && (
    <p>
      None is connected, so this never fires. <a href="/previews/connect">Connect a repository</a>.
    </p>
  );
  return (
    <PickField
      name="repo_url"
      label="Repository"
      options={[["", "Any connected one"], ...plainOptions(known)]}
      initially={initially}
      hint={hint}
    />
  );
}

function Conditions({ before }: { before?: RuleView }): VNode {
  return (
    <FieldGroup title="Conditions">
      <CheckField
        name="require_approval"
        label="Each run waits for a person's approval"
        initially={before?.require_approval}
      />
      <MoreFields title="More conditions">
        <PickField
          name="require_status"
          label="Status of the environment"
          options={STATUSES}
          initially={before?.require_status}
        />
        <div class="field-row">
          <TextField name="cooldown_minutes" label="Cooldown in minutes" initially={before?.cooldown_minutes ?? 0} />
          <TextField name="approval_minutes" label="Minutes to approve" initially={before?.approval_minutes ?? 60} />
        </div>
        <div class="field-row">
          <TextField name="priority" label="Priority" initially={before?.priority ?? 100} hint="Lower runs first." />
          <TextField
            name="max_failures"
            label="Pause after failures"
            initially={before?.max_failures ?? 3}
            hint="0 never pauses."
          />
        </div>
      </MoreFields>
    </FieldGroup>
  );
}

function RuleForm({ tools, before }: { tools: ToolDescription[]; before?: RuleView }): VNode {
  const { route } = useLocation();
  const [trigger, setTrigger] = useState<Trigger>(before?.trigger ?? "push");
  const { filters, placeholders } = TRIGGERS[trigger];
  const submit = async (values: Values): Promise<undefined> => {
    const { name } = await change(before ? "update_rule" : "create_rule", {
      name: before?.name,
      ...ruleOf(values, before),
    });
    route(rulePath(name, "history"));
  };
  return (
    <PageForm
      verb={before ? "Save rule" : "Create rule"}
      back={before ? rulePath(before.name, "history") : RULES.href}
      submit={submit}
    >
      {!before && <TextField name="name" label="Name" required placeholder="deploy-staging" />}
      <FieldGroup title="When">
        <SelectField
          name="trigger"
          label="Trigger"
          options={KINDS}
          value={trigger}
          onChange={(value) => setTrigger(value as Trigger)}
        />
        {trigger === "schedule" && <CronFields cron={before?.cron} zone={before?.time_zone} />}
        {filters.length > 0 && (
          <>
            <RepositoryField initially={before?.repo_url} />
            <div class="field-row">
              {filters.map((name) => (
                <TextField
                  key={name}
                  name={name}
                  label={FILTERS[name].label}
                  placeholder={FILTERS[name].example}
                  initially={before?.[name].join(", ")}
                />
              ))}
            </div>
            <p class="hint">An empty filter sets no limit. * stands for any text.</p>
          </>
        )}
      </FieldGroup>
      <FieldGroup title="Action">
        <ActionFields tools={tools} before={before} />
        {placeholders.length > 0 && (
          <p class="hint">An argument may hold {placeholders.map((name) => `{{${name}}}`).join(", ")}.</p>
        )}
      </FieldGroup>
      <Conditions before={before} />
      <p class="hint">
        It runs with the rights of whoever saved it last.{before && " Saving skips the runs that are waiting."}
      </p>
    </PageForm>
  );
}

export function RuleFormPage(): VNode {
  const { name } = useRoute().params;
  const catalogue = useCatalogue();
  const query = useTool("list_rules", {});
  const before = query.data?.rules.find((rule) => rule.name === name);
  if (name !== undefined && !before) return <Missing name={name} noun="rule" parent={RULES} query={query} />;
  return (
    <Page title={before ? `Edit ${name}` : "New rule"} parent={RULES}>
      <Loaded query={catalogue}>{({ tools }) => <RuleForm key={name} tools={tools} before={before} />}</Loaded>
    </Page>
  );
}
