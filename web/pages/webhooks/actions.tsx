import { KeyRound, Pencil, Send, Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { mutate } from "../../api/mutate.ts";
import type { WebhookView } from "../../api/types.ts";
import { WEBHOOKS, webhookPath } from "../../support/paths.ts";
import { Button } from "../../ui/button.tsx";
import { confirm } from "../../ui/dialog.tsx";
import { Menu, type MenuItem } from "../../ui/menu.tsx";
import { showSecret } from "../../ui/secret.tsx";
import { Switch } from "../../ui/switch.tsx";
import { toast, toastSuccess } from "../../ui/toasts.tsx";
import { SigningSecret } from "./components.tsx";

export function setEnabled(name: string, enabled: boolean): Promise<unknown> {
  return mutate("update_webhook", { name, enabled });
}

export function WebhookSwitch({ webhook: { name, enabled } }: { webhook: WebhookView }): VNode {
  return (
    <Switch label={`Enable ${name}`} on={enabled} needs="update_webhook" onChange={(on) => setEnabled(name, on)} />
  );
}

async function ping(name: string): Promise<void> {
  const { error, status_code, duration_ms } = await mutate("test_webhook", { name });
  if (error) toast({ tone: "bad", title: `The ping to ${name} failed`, detail: error });
  else toastSuccess(`The receiver answered ${status_code} in ${duration_ms} ms`);
}

async function rotate(name: string): Promise<void> {
  const consequence =
    "The old one stops at once, for retries too. The receiver rejects deliveries until it has the new one.";
  if (!(await confirm({ title: `Rotate the secret of ${name}?`, consequence, confirmLabel: "Rotate" }))) return;
  const { secret } = await mutate("rotate_webhook_secret", { name });
  showSecret(`The new secret of ${name}`, <SigningSecret secret={secret} />);
}

export function WebhookActions({ webhook: { name, format }, small }: { webhook: WebhookView; small?: boolean }): VNode {
  const { route } = useLocation();
  const remove = async (): Promise<void> => {
    const consequence = "Its delivery log goes with it, and what is waiting is not sent.";
    if (!(await confirm({ title: `Delete the webhook ${name}?`, consequence, confirmLabel: "Delete" }))) return;
    route(WEBHOOKS.href);
    await mutate("delete_webhook", { name });
    toastSuccess(`Deleted ${name}`);
  };
  const items: MenuItem[] = [
    { label: "Edit", icon: Pencil, needs: "update_webhook", run: () => route(webhookPath(name, "edit")) },
    {
      label: "Rotate secret",
      icon: KeyRound,
      needs: "rotate_webhook_secret",
      disabledReason: format === "raw" ? undefined : "Not signed",
      run: () => rotate(name),
    },
    { label: "Delete", icon: Trash2, needs: "delete_webhook", danger: true, run: remove },
  ];
  return (
    <>
      <Button small={small} icon={Send} needs="test_webhook" label={`Ping ${name}`} onClick={() => ping(name)}>
        Ping
      </Button>
      <Menu small={small} label={`Actions for ${name}`} items={items} />
    </>
  );
}
