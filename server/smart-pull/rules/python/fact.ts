import { Expansion, type Support, type Surroundings } from "./expansion.ts";

/** The subject of the fact that a model exists. */
export const MODEL = "model";

/** One thing that a module's Python has Odoo write to the database. */
export interface Fact {
  /** "field `year`" */
  subject: string;
  /** Absent for what belongs to no model. */
  model?: string;
  /** Equal when the same is written. */
  value: string;
  /** Where it is declared, with its code as it stands there. */
  origin: Support;
  supports: Support[];
  externals: Set<string>;
  /** Other rules notice when it comes or goes, so only a change in it counts. */
  onlyEdits?: boolean;
  /** No upgrade applies a change to it. This is the warning to give instead. */
  warning?: string;
}

export type Claim = Omit<Fact, "value" | "supports" | "externals">;

export async function establish(
  surroundings: Surroundings,
  claim: Claim,
  spell: (expansion: Expansion) => Promise<string> | string,
): Promise<Fact> {
  const expansion = new Expansion(surroundings);
  const value = await spell(expansion);
  return { ...claim, value, supports: expansion.supports, externals: expansion.externals };
}
