import type { Instance } from "../instance.ts";

/** Writes Odoo's system parameters. `null` removes one. */
export function setParameters(instance: Instance, parameters: Record<string, string | null>): Promise<void> {
  return instance.session(async (client) => {
    for (const [key, value] of Object.entries(parameters)) {
      if (value === null) {
        await client.query("DELETE FROM ir_config_parameter WHERE key = $1", [key]);
      } else {
        const upsert =
          "INSERT INTO ir_config_parameter (key, value) VALUES ($1, $2) ON CONFLICT (key) DO UPDATE SET value = $2";
        await client.query(upsert, [key, value]);
      }
    }
  });
}
