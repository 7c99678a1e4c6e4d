import type { VNode } from "preact";
import { useTool } from "../../api/queries.ts";
import { PickField, plainOptions } from "../../ui/fields.tsx";

/** A choice, unless the view is about one environment already. */
export function EnvironmentField({ fixed, except = [] }: { fixed?: string; except?: string[] }): VNode {
  const names = useTool("list_environments", {}).data?.environments.map(({ env_name }) => env_name) ?? [];
  if (fixed !== undefined) return <input type="hidden" name="env_name" value={fixed} />;
  const offered = names.filter((name) => !except.includes(name));
  const hint =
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
