import { Bug, BugOff } from "lucide-preact";
import type { VNode } from "preact";
import { commandLine } from "../../../../server/support/command-line.ts";
import { Button } from "../../../ui/button.tsx";
import { Panel } from "../../../ui/layout.tsx";
import { runAction } from "../../../ui/run-action.ts";
import { Secret } from "../../../ui/secret.tsx";
import type { EnvironmentProps } from "../components.tsx";

export function DebuggerPanel({ environment: { env_name, debug_port, direct_url } }: EnvironmentProps): VNode {
  const isOn = debug_port !== null;
  const wanted = isOn ? "off" : "on";
  const toggle = (): Promise<unknown> =>
    runAction(
      "update_environment",
      { env_name, debug: !isOn },
      { success: `The debugger of ${env_name} is ${wanted}`, failure: `Could not switch the debugger ${wanted}` },
    );
  return (
    <Panel
      title="Debugger"
      description={
        isOn
          ? "It is on, so each change to Python restarts Odoo."
          : "It is off. Switching it on restarts Odoo, and lets an editor attach."
      }
      actions={
        <Button small icon={isOn ? BugOff : Bug} needs="update_environment" onClick={toggle}>
          Switch {wanted}
        </Button>
      }
    >
      {isOn && (
        <>
          <Secret
            label="Debugger address"
            text={`${new URL(direct_url).hostname}:${debug_port}`}
            hint="It listens only on the machine that runs Branchyard."
          />
          <Secret
            label="Command for VS Code"
            text={commandLine("ide vscode", [env_name])}
            hint="Run it in your checkout to set up the editor."
          />
        </>
      )}
    </Panel>
  );
}
