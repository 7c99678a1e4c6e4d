import { Sparkles } from "lucide-preact";
import type { VNode } from "preact";
import { callTool } from "../../api/http.ts";
import { runJob } from "../../api/jobs.ts";
import { count, size } from "../../support/format.ts";
import { Button } from "../../ui/button.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { openForm } from "../../ui/form-dialog.tsx";
import { Empty } from "../../ui/layout.tsx";
import { Warnings } from "../../ui/notice.tsx";
import { announce } from "../../ui/toasts.tsx";
import { ItemTable } from "./item-table.tsx";

async function free(): Promise<void> {
  const { freed_mb, warnings } = await runJob("clean_up", { dry_run: false });
  announce(`Freed ${size(freed_mb)}`, warnings);
}

async function preview(): Promise<void> {
  const { items, freed_mb, warnings } = await callTool("clean_up", { dry_run: true });
  if (items.length === 0)
    return void openDialog("Clean up", <Empty icon={Sparkles} title="There is nothing to clean up" />);
  openForm(
    { title: "Clean up", verb: `Remove ${count(items.length, "item")}`, danger: true, submit: free },
    <>
      <p class="muted">Nothing has been removed yet. Removing these would free {size(freed_mb)}.</p>
      <Warnings warnings={warnings} />
      <ItemTable label="What would be removed" items={items} />
    </>,
  );
}

export function CleanUpButton(): VNode {
  return (
    <Button icon={Sparkles} needs="clean_up" onClick={preview}>
      Clean up…
    </Button>
  );
}
