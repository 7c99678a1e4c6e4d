import type { VNode } from "preact";
import { DescriptionList, Panel } from "../../ui/layout.tsx";
import type { EnvironmentProps } from "./components.tsx";

function lines(items: string[]): VNode[] {
  return items.map((item) => <div key={item}>{item}</div>);
}

export function SanitizeReportPanel({ environment }: EnvironmentProps): VNode | null {
  if (!environment.sanitize_report) return null;
  const { switched_off, live_credentials } = environment.sanitize_report;
  const hasCredentials = live_credentials.length > 0;
  return (
    <Panel
      title="Sanitizing"
      description={
        hasCredentials
          ? "Some settings still look like credentials for real services. To clear one, add a script to .odoo_sanitize/."
          : undefined
      }
    >
      <DescriptionList
        items={{
          "Switched off": switched_off.length > 0 ? lines(switched_off) : "Nothing was on",
          "May be live": hasCredentials ? lines(live_credentials) : "No credentials were found",
        }}
      />
    </Panel>
  );
}
