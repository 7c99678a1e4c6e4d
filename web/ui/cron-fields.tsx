import type { VNode } from "preact";
import { TextField } from "./fields.tsx";

interface Props {
  cron?: string | null;
  zone?: string;
}

export function CronFields({ cron, zone }: Props): VNode {
  return (
    <div class="field-row">
      <TextField
        name="cron"
        label="Cron schedule"
        required
        defaultValue={cron ?? "0 2 * * *"}
        hint="Minute, hour, day, month, weekday."
      />
      <TextField
        name="time_zone"
        label="Time zone"
        required
        defaultValue={zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone}
        suggestions={Intl.supportedValuesOf("timeZone")}
      />
    </div>
  );
}
