import type { VNode } from "preact";
import { TextField } from "./fields.tsx";

interface Props {
  /** Tools differ in what they call the time zone. */
  zoneName: string;
  cron?: string | null;
  zone?: string;
}

export function CronFields({ zoneName, cron, zone }: Props): VNode {
  return (
    <div class="field-row">
      <TextField
        name="cron"
        label="Cron schedule"
        required
        initially={cron ?? "0 2 * * *"}
        hint="Minute, hour, day, month, weekday."
      />
      <TextField
        name={zoneName}
        label="Time zone"
        required
        initially={zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone}
        suggestions={Intl.supportedValuesOf("timeZone")}
      />
    </div>
  );
}
