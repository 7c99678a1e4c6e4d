import { Pencil, Play, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { currentSession } from "../../api/http.ts";
import { mutate } from "../../api/mutate.ts";
import type { RuleView } from "../../api/types.ts";
import { RULES, rulePath } from "../../support/paths.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { Switch } from "../../ui/switch.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import { ToolCall } from "../../ui/tool-call.tsx";

/** Enabling or disabling a rule saves it, and it then runs with the permissions of whoever saved it. */
export async function setEnabled({ name, author, tool }: RuleView, enabled: boolean): Promise<void> {
  const consequence = `From then on it calls ${tool} with your rights, not with those of ${author}.`;
  const takesOver = author !== currentSession.value?.name;
  if (
    takesOver &&
    !(await confirm({
      title: `Take over the rule ${name}?`,
      consequence,
      confirmLabel: enabled ? "Switch on" : "Switch off",
    }))
  )
    return;
  await mutate("update_rule", { name, enabled });
}

export function RuleSwitch({ rule }: { rule: RuleView }): VNode {
  return (
    <Switch
      label={`Enable ${rule.name}`}
      on={rule.enabled}
      needs="update_rule"
      onChange={(on) => setEnabled(rule, on)}
    />
  );
}

/** Shows the call before running it, because a rule may call any tool, including a destructive one. */
function run({ name, tool, arguments: args, author }: RuleView): void {
  openFormDialog(
    { title: `Run ${name} now?`, submitLabel: "Run now", submit: () => mutate("run_rule", { name, wait: false }) },
    <>
      <p class="muted">
        It makes this call with the rights of {author}. Its cooldown, required status and approval still apply.
      </p>
      <ToolCall tool={tool} args={args} />
    </>,
  );
}

export function RuleActions({ rule, small }: { rule: RuleView; small?: boolean }): VNode {
  const { name, enabled } = rule;
  const { route } = useLocation();
  const remove = async (): Promise<void> => {
    if (
      !(await confirm({
        title: `Delete the rule ${name}?`,
        consequence: "Its history goes with it.",
        confirmLabel: "Delete",
      }))
    )
      return;
    route(RULES.href);
    await mutate("delete_rule", { name });
    toastSuccess(`Deleted ${name}`);
  };
  const needsEvent = JSON.stringify(rule.arguments).includes("{{") && "Its placeholders need a Git event";
  const disabledReason = enabled ? needsEvent : "It is switched off";
  return (
    <>
      <Button
        small={small}
        icon={Play}
        needs="run_rule"
        label={disabledReason ? `Run ${name}: ${disabledReason}` : `Run ${name}`}
        disabled={Boolean(disabledReason)}
        onClick={() => run(rule)}
      >
        Run
      </Button>
      <LinkButton
        small={small}
        icon={Pencil}
        needs="update_rule"
        label={`Edit ${name}`}
        href={rulePath(name, "edit")}
      />
      <Button small={small} icon={Trash2} needs="delete_rule" label={`Delete ${name}`} onClick={remove} />
    </>
  );
}
