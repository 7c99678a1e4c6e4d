import type { Instance } from "../../instances/instance.ts";

const PAGE_ROWS = 10_000;
const MAX_LISTED = 100;

export interface MissingFile {
  id: number;
  name: string;
  model: string | null;
  file: string;
}

export interface MissingFiles {
  count: number;
  /** The first hundred. */
  attachments: MissingFile[];
}

const PAGE = `SELECT id, left(name::text, 200) AS name, res_model AS model, store_fname AS file,
    res_model = 'ir.ui.view' AND (url LIKE '/web/assets/%' OR url LIKE '/web/content/%assets%') AS "isBundle"
  FROM ir_attachment WHERE store_fname IS NOT NULL AND id > $1 ORDER BY id LIMIT ${PAGE_ROWS}`;

/** Finds the attachments that have no file. Compiled assets among them are deleted, so that Odoo compiles them again. */
export function reconcileAttachments(instance: Instance, present: Set<string>): Promise<MissingFiles> {
  return instance.session(async (client) => {
    const missing: MissingFiles = { count: 0, attachments: [] };
    for (let after: number | undefined = 0; after !== undefined; ) {
      const rows: (MissingFile & { isBundle: boolean | null })[] = (await client.query(PAGE, [after])).rows;
      const bundles: number[] = [];
      for (const { isBundle, ...attachment } of rows.filter(({ file }) => !present.has(file))) {
        if (isBundle) bundles.push(attachment.id);
        else if (++missing.count <= MAX_LISTED) missing.attachments.push(attachment);
      }
      if (bundles.length > 0) await client.query("DELETE FROM ir_attachment WHERE id = ANY($1)", [bundles]);
      after = rows.at(-1)?.id;
    }
    return missing;
  });
}
