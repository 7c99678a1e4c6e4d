import type { VNode } from "preact";
import { type Option, UncontrolledSelectField } from "../../ui/fields.tsx";

const MODES: Option[] = [
  ["sealed", "Sealed: only allowed hosts can be reached"],
  ["open", "Open: any host can be reached"],
];

/** `inherited` names the first choice, which leaves the network to the service. Without it, the first is sealed. */
export function NetworkField({ inherited, hint }: { inherited?: string; hint?: string }): VNode {
  const options: Option[] = inherited ? [["", inherited], ...MODES] : MODES;
  return <UncontrolledSelectField name="network" label="Network" options={options} hint={hint} />;
}
