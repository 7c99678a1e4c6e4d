import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import { PickField, plainOptions, TextField } from "../../ui/fields.tsx";

/** A choice, unless the view is about one environment already. */
export function EnvironmentField({ fixed, except = [] }: { fixed?: string; except?: string[] }): VNode {
  const { data, isError } = useTool("list_environments", {});
  const names = data?.environments.map(({ env_name }) => env_name) ?? [];
  if (fixed !== undefined) return <input type="hidden" name="env_name" value={fixed} />;
  if (isError) return <TextField name="env_name" label="Environment" required />;
  const offered = names.filter((name) => !except.includes(name));
  const hint =
    data &&
    offered.length === 0 &&
    (names.length === 0 ? "There is no environment yet." : "Each environment has a schedule already.");
  return <PickField name="env_name" label="Environment" options={plainOptions(offered)} hint={hint} />;
}

export function DestinationField({ known, initially }: { known: string[]; initially?: string | null }): VNode | null {
  if (known.length < 2) return null;
  return (
    <PickField
      name="destination"
      label="Destination"
      options={[["", "The service's default"], ...plainOptions(known)]}
      initially={initially}
    />
  );
}
