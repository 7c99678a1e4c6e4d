import { type CodeReference, type FingerprintContext, Fingerprinter } from "./expansion.ts";

/** The subject of the fact that a model exists. */
export const MODEL = "model";

/** One thing that a module's Python has Odoo write to the database. */
export interface SchemaItem {
  /** "field `year`" */
  subject: string;
  /** Absent for what belongs to no model. */
  model?: string;
  /** Equal when the same is written. */
  fingerprint: string;
  /** Where it is declared, with its code as it stands there. */
  origin: CodeReference;
  references: CodeReference[];
  externals: Set<string>;
  /** Other rules notice when it comes or goes, so only a change in it counts. */
  onlyWhenEdited?: boolean;
  /** No upgrade applies a change to it. This is the warning to give instead. */
  warning?: string;
}

export type ItemHeader = Omit<SchemaItem, "fingerprint" | "references" | "externals">;

export async function createItem(
  context: FingerprintContext,
  header: ItemHeader,
  spell: (fingerprinter: Fingerprinter) => Promise<string> | string,
): Promise<SchemaItem> {
  const fingerprinter = new Fingerprinter(context);
  const value = await spell(fingerprinter);
  return { ...header, fingerprint: value, references: fingerprinter.references, externals: fingerprinter.externals };
}
