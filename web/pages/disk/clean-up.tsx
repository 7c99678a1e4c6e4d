import { Sparkles } from "lucide-preact";
import type { VNode } from "preact";
import { callTool } from "../../api/http.ts";
import { runJob } from "../../api/jobs.ts";
import { formatSize, plural } from "../../support/format.ts";
import { Button } from "../../ui/button.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { openFormDialog } from "../../ui/form-dialog.tsx";
import { EmptyState } from "../../ui/layout.tsx";
import { Warnings } from "../../ui/notice.tsx";
import { toastSuccess } from "../../ui/toasts.tsx";
import { ItemTable } from "./item-table.tsx";

async function cleanUp(): Promise<void> {
  const { freed_mb, warnings } = await runJob("clean_up", { dry_run: false });
  toastSuccess(`Freed ${formatSize(freed_mb)}`, warnings);
}

async function previewCleanUp(): Promise<void> {
  const { items, freed_mb, warnings } = await callTool("clean_up", { dry_run: true });
  if (items.length === 0)
    return void openDialog("Clean up", <EmptyState icon={Sparkles} title="There is nothing to clean up" />);
  openFormDialog(
    { title: "Clean up", submitLabel: `Remove ${plural(items.length, "item")}`, danger: true, submit: cleanUp },
    <>
      <p class="muted">Nothing has been removed yet. Removing these would free {formatSize(freed_mb)}.</p>
      <Warnings warnings={warnings} />
      <ItemTable label="What would be removed" items={items} />
    </>,
  );
}

export function CleanUpButton(): VNode {
  return (
    <Button icon={Sparkles} needs="clean_up" onClick={previewCleanUp}>
      Clean up…
    </Button>
  );
}
