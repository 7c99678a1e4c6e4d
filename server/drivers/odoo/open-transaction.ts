import type { Bridge } from "./odoo-container.ts";

/** The transaction of a partial upgrade. The paused server holds it, and nobody else sees what it has written. */
export class OpenTransaction {
  constructor(
    private readonly bridge: Bridge,
    /** As `txid_status` takes it. */
    readonly id: string,
  ) {}

  query<Row extends object>(sql: string, values: unknown[] = []): Promise<Row[]> {
    return this.bridge("query", { sql, values: values.map(asText) });
  }

  /** Does what the script neutralize.py does. */
  neutralize<T>(addonsPath: string[]): Promise<T> {
    return this.bridge("neutralize", { addons_path: addonsPath });
  }

  async end({ commit }: { commit: boolean }): Promise<void> {
    await this.bridge("end_transaction", { commit });
  }
}

/** As PostgreSQL reads a parameter. */
function asText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (Array.isArray(value)) return `{${value.map(asArrayItem).join()}}`;
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

function asArrayItem(value: unknown): string {
  const text = asText(value);
  return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
}
