import { type ParseError, SourceError, UnsupportedError } from "../parsers/source.ts";
import type { RuleResult } from "../plan.ts";

const MB = 1024 * 1024;
const MAX_FILE_BYTES = 2 * MB;

/** Limits the bytes that are parsed for one diff, however large it is. */
export class Budget {
  constructor(private left: number) {}

  get exhausted(): boolean {
    return this.left < 0;
  }

  /** Returns whether the bytes still fit. */
  spend(bytes: number): boolean {
    this.left -= bytes;
    return !this.exhausted;
  }
}

export interface Budgets {
  /** Limits the changed source that is compared. The remaining modules are upgraded without a comparison. */
  source: Budget;
  /** Limits the grammar check of new Python statements. Odoo reports any later mistake when it starts. */
  grammar: Budget;
  /** Limits the syntax check of JavaScript. */
  scripts: Budget;
}

export function createBudgets(): Budgets {
  return { source: new Budget(8 * MB), grammar: new Budget(MB / 4), scripts: new Budget(MB) };
}

/** Returns what is wrong with a file instead of throwing it, because only the caller knows whether it matters. */
export function tryParse<Result>(bytes: Buffer, parse: (bytes: Buffer) => Result): Result | ParseError {
  if (bytes.length > MAX_FILE_BYTES) return new UnsupportedError("it is larger than 2 MB");
  try {
    return parse(bytes);
  } catch (error) {
    if (error instanceof SourceError || error instanceof UnsupportedError) return error;
    if (error instanceof RangeError) return new UnsupportedError("it is nested too deeply");
    throw error;
  }
}

export function cannotCompare(error: ParseError): string {
  const cause = error instanceof SourceError ? `its previous version is broken: ${error.message}` : error.message;
  return `cannot be compared (${cause})`;
}

/** A change that could not be analysed may do anything to the database, so it upgrades. */
export function upgradeToBeSafe(cause: string): RuleResult {
  return { action: "upgrade", reason: `${cause}, so the stronger action is taken`, mayRemoveMore: true };
}

/** A file over the limit is never parsed, so it costs nothing. */
export function parsedSize(bytes: Buffer | undefined): number {
  return bytes && bytes.length <= MAX_FILE_BYTES ? bytes.length : 0;
}
