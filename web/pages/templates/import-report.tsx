import type { VNode } from "preact";
import type { ResultOf } from "../../api/tools.ts";
import { formatSize, plural } from "../../support/format.ts";
import { DescriptionList } from "../../ui/layout.tsx";
import { Output } from "../../ui/text.tsx";

function CollapsibleList({ title, lines }: { title: string; lines: string[] }): VNode | null {
  if (lines.length === 0) return null;
  return (
    <details class="more">
      <summary>{title}</summary>
      <Output label={title}>{lines.join("\n")}</Output>
    </details>
  );
}

export function ImportReportView({ report }: { report: ResultOf<"import_template"> }): VNode {
  const { modules_without_code, attachments_without_file: lost, missing_files, skipped } = report;
  const details = {
    Version: `Odoo ${report.odoo_version}`,
    Image: report.odoo_image,
    Contents: `${plural(report.modules.length, "module")}, ${plural(report.files, "file")}, ${formatSize(report.size_mb)}`,
    "Missing code": modules_without_code.join(", ") || "None: every installed module has its code",
    "Missing files": lost > 0 ? `${plural(lost, "attachment")} without a file` : "None: every attachment has its file",
    Skipped: skipped.length === 0 && "Nothing",
  };
  const files = missing_files.map(({ id, name, model }) => `#${id} ${name}${model ? ` (${model})` : ""}`);
  return (
    <>
      <DescriptionList items={details} />
      <CollapsibleList
        title={
          lost > files.length ? `The first ${files.length} attachments without a file` : "Attachments without a file"
        }
        lines={files}
      />
      <CollapsibleList title={`What was skipped (${skipped.length})`} lines={skipped} />
    </>
  );
}
