import { environmentName, name } from "../params.ts";
import { listing, printable } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

interface ScheduledAction {
  id: number;
  xml_id: string | null;
  name: string;
  model: string;
  active: boolean;
  interval: string;
}

export const scheduledActionTools: Tool[] = [
  defineTool({
    name: "list_scheduled_actions",
    summary: "List Odoo's scheduled actions, also those that are off.",
    category: "orm",
    effect: "read",
    params: { env_name: environmentName },
    run: ({ env_name }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, async ({ instance }) => ({
        scheduled_actions: await instance.odoo.bridge<ScheduledAction[]>("list_scheduled_actions", {}),
      })),
    text: ({ scheduled_actions }) =>
      listing(scheduled_actions, "No scheduled actions.", {
        ID: (each) => each.id,
        NAME: (each) => each.name,
        "XML ID": (each) => each.xml_id,
        EVERY: (each) => each.interval,
        STATE: (each) => (each.active ? "on" : "off"),
      }),
  }),
  defineTool({
    name: "run_scheduled_action",
    summary: "Run a scheduled action once, as its own user. One that is off runs too, and stays off.",
    category: "orm",
    effect: "write",
    params: { env_name: environmentName, action: name.describe("Its id, XML id or name.") },
    run: ({ env_name, action }, { services: { environments }, job }) =>
      environments.gate.withOdoo(env_name, job, ({ instance }) =>
        instance.odoo.bridge<ScheduledAction>("run_scheduled_action", { action }),
      ),
    text: (action) => `Ran ${printable(action.name)}.`,
  }),
];
