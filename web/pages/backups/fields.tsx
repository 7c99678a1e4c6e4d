import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import { plainOptions, TextField, UncontrolledSelectField } from "../../ui/fields.tsx";

/** Lets the user choose an environment, unless `fixed` names one. */
export function EnvironmentField({ fixed, except = [] }: { fixed?: string; except?: string[] }): VNode {
  const { data, isError } = useTool("list_environments", {});
  const names = data?.environments.map(({ env_name }) => env_name) ?? [];
  if (fixed !== undefined) return <input type="hidden" name="env_name" value={fixed} />;
  if (isError) return <TextField name="env_name" label="Environment" required />;
  const available = names.filter((name) => !except.includes(name));
  const hint =
    data &&
    available.length === 0 &&
    (names.length === 0 ? "There is no environment yet." : "Each environment has a schedule already.");
  return <UncontrolledSelectField name="env_name" label="Environment" options={plainOptions(available)} hint={hint} />;
}

export function DestinationField({
  destinations,
  defaultValue,
}: {
  destinations: string[];
  defaultValue?: string | null;
}): VNode | null {
  if (destinations.length < 2) return null;
  return (
    <UncontrolledSelectField
      name="destination"
      label="Destination"
      options={[["", "The service's default"], ...plainOptions(destinations)]}
      defaultValue={defaultValue}
    />
  );
}
