import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { useTool } from "../../../api/queries.ts";
import type { ArgsOf } from "../../../api/tools.ts";
import type { ModuleView } from "../../../api/types.ts";
import { splitList } from "../../../support/format.ts";
import { CheckboxField, TextField } from "../../../ui/fields.tsx";
import { Form, type FormValues } from "../../../ui/form.tsx";
import { Panel } from "../../../ui/layout.tsx";
import { ModulesField } from "./modules-field.tsx";

interface Props {
  env_name: string;
  start: (args: ArgsOf<"run_odoo_tests">) => Promise<void>;
}

function ownInstalled(modules: ModuleView[]): string[] {
  return modules
    .filter(({ source, state }) => source === "repository" && state === "installed")
    .map(({ name }) => name);
}

export function RunForm({ env_name, start }: Props): VNode {
  const { query } = useLocation();
  const listed = useTool("list_installed_modules", { env_name, state_filter: "all" });
  const submit = async (values: FormValues): Promise<void> => {
    let modules = splitList(values.modules);
    // The tool looks for tags only in the modules that it is given.
    if (modules.length === 0)
      modules = ownInstalled((await listed.refetch({ throwOnError: true })).data?.modules ?? []);
    if (modules.length === 0) throw new Error("None of this repository's modules is installed. Name a module to test.");
    await start({ ...values, env_name, modules });
  };
  return (
    <Panel title="Run tests">
      <Form submitLabel="Run tests" onSubmit={submit}>
        <div class="columns top">
          <ModulesField modules={listed.data?.modules ?? []} initial={query.modules ?? ""} />
          <TextField
            name="test_tags"
            label="Tags"
            placeholder="All standard tests"
            hint="As Odoo's --test-tags, such as post_install or :TestBook.test_lend."
          />
        </div>
        <div class="field-row">
          <CheckboxField name="upgrade" label="Upgrade first" defaultChecked hint="Loads new fields and data." />
          <CheckboxField name="isolated" label="Isolated" hint="Runs on a throwaway copy." />
          <CheckboxField name="coverage" label="Coverage" hint="Shows which lines of Python ran." />
        </div>
      </Form>
    </Panel>
  );
}
