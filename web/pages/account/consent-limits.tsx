import { useQuery } from "@tanstack/preact-query";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { callTool } from "../../api/http.ts";
import { splitList } from "../../support/format.ts";
import { ChipsField } from "../../ui/chips-field.tsx";
import { CheckboxField, type Option, SelectField, TextField } from "../../ui/fields.tsx";
import type { FormValues } from "../../ui/form.tsx";

export interface Limits {
  environments: string[];
  read_only: boolean;
}

const REACHES: Option[] = [
  ["all", "All environments"],
  ["some", "Only some"],
];

export function limitsOf({ reach, chosen, patterns, read_only }: FormValues): Limits {
  const environments = [...new Set([...splitList(chosen), ...splitList(patterns)])];
  // The service reads an empty list as all environments.
  if (reach === "some" && environments.length === 0) throw new Error("Choose an environment, or type a pattern.");
  return { environments, read_only: read_only === "true" };
}

function SomeEnvironments(): VNode {
  // `useTool` waits for permissions, which only the pages with a sidebar load.
  const { data } = useQuery({ queryKey: ["list_environments", {}], queryFn: () => callTool("list_environments", {}) });
  const names = data?.environments.map(({ env_name }) => env_name) ?? [];
  return (
    <>
      {names.length > 0 && <ChipsField name="chosen" label="Existing environments" options={names} />}
      <TextField
        name="patterns"
        label="Names or patterns"
        placeholder="feature/*, staging"
        hint="* stands for any text. A pattern also covers environments that are created later."
      />
    </>
  );
}

/** The fields that limit an agent. `limitsOf` reads their values. */
export function LimitFields({ mustBeReadOnly }: { mustBeReadOnly: boolean }): VNode {
  const [reach, setReach] = useState("all");
  return (
    <>
      <SelectField name="reach" label="It may use" options={REACHES} value={reach} onChange={setReach} />
      {reach === "some" && <SomeEnvironments />}
      <CheckboxField
        name="read_only"
        label="Read-only"
        defaultChecked={mustBeReadOnly}
        disabled={mustBeReadOnly}
        hint={
          mustBeReadOnly
            ? "You may only read, so the same goes for your agent."
            : "No writes, shell, commands or terminal."
        }
      />
    </>
  );
}
