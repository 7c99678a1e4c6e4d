import { Sparkles } from "lucide-preact";
import type { VNode } from "preact";
import { callTool } from "../../api/http.ts";
import { count, size } from "../../support/format.ts";
import { Button } from "../../ui/button.tsx";
import { CancelButton, closeDialog, openDialog } from "../../ui/dialog.tsx";
import { Empty } from "../../ui/layout.tsx";
import { Warnings } from "../../ui/notice.tsx";
import { perform } from "../../ui/perform.ts";
import { ItemTable } from "./item-table.tsx";

async function free(): Promise<void> {
  await perform(
    "clean_up",
    { dry_run: false },
    { done: ({ freed_mb }) => `Freed ${size(freed_mb)}`, failed: "Could not clean up" },
  );
  closeDialog();
}

async function preview(): Promise<void> {
  const { items, freed_mb, warnings } = await callTool("clean_up", { dry_run: true });
  const found = (
    <>
      <p class="muted">Nothing has been removed yet. Removing these would free {size(freed_mb)}.</p>
      <Warnings warnings={warnings} />
      <ItemTable label="What would be removed" items={items} />
      <div class="form-actions">
        <CancelButton />
        <Button variant="danger" onClick={free}>
          Remove {count(items.length, "item")}
        </Button>
      </div>
    </>
  );
  void openDialog(
    "Clean up",
    items.length > 0 ? found : <Empty icon={Sparkles} title="There is nothing to clean up" />,
  );
}

export function CleanUpButton(): VNode {
  return (
    <Button icon={Sparkles} needs="clean_up" onClick={preview}>
      Clean up…
    </Button>
  );
}
