import { OdooError } from "../../support/errors.ts";
import type { Instance } from "./instance.ts";

interface Rejection {
  view: string;
  file: string;
  line?: number | null;
  error: string;
}

/** Writes to the database the view bodies that `--dev=xml` has so far served from their files alone. */
export function storeViews(
  { odoo }: Instance,
  which: { modules: string[]; names?: string[] },
): Promise<{ stored: string[]; rejected: Rejection[] }> {
  return odoo.bridge("store_views", which);
}

/** Validates views whose files changed, then stores them, so that a backup or a snapshot has them too. */
export async function applyViews(instance: Instance, xmlIds: string[]): Promise<void> {
  const rejected = await instance.odoo.bridge<Rejection[]>("check_views", { xml_ids: xmlIds });
  if (rejected.length > 0) {
    throw new OdooError(
      rejected
        .map(
          ({ view, file, line, error }) => `${file}${line ? `:${line}` : ""}: Odoo rejects the view ${view}.\n${error}`,
        )
        .join("\n"),
    );
  }
  await storeViews(instance, splitIds(xmlIds));
}

export function splitIds(xmlIds: string[]): { modules: string[]; names: string[] } {
  const dot = (id: string): number => id.indexOf(".");
  return { modules: xmlIds.map((id) => id.slice(0, dot(id))), names: xmlIds.map((id) => id.slice(dot(id) + 1)) };
}
