import type { ModuleDiff } from "../diff/diff.ts";
import type { Revision, SourceFile } from "../diff/revision.ts";
import { decodeData, lineAt, SourceError } from "../parsers/source.ts";
import type { Finding } from "../plan.ts";
import { listedFiles, type Manifest } from "../project/manifest.ts";

const SEPARATORS: Record<string, string> = { ";": "`;`", "\t": "a tab", "|": "`|`" };
const USE_COMMAS = "Save it with commas between values.";
const SKIPPED_ON_UPGRADE = "An upgrade would skip the file and delete its records";

/** Matches a cell as Python's csv module does: a quoted part that may never close, then anything up to a comma. */
const CELL = /(?:"([^"]*(?:""[^"]*)*)("?))?([^,\n]*)(,|\n|$)/y;

interface Row {
  cells: string[];
  offset: number;
}

interface CsvShape {
  /** Without an `id` column, Odoo loads a file on install and skips it on upgrade. */
  hasIds: boolean;
  hasRows: boolean;
}

/** Refuses a changed or newly listed CSV file that an upgrade would misread. The findings only carry warnings. */
export async function checkChangedCsv(diff: ModuleDiff): Promise<Finding[]> {
  const { before, after, module, manifests, changes } = diff;
  const known = listedCsv(manifests.before);
  const findings: Finding[] = [];
  for (const name of listedCsv(manifests.after)) {
    if (known.includes(name) && !changes.some((change) => change.name === name)) continue;
    const file = await after.file(module, name);
    if (!file) continue;
    const shape = requireShape(file);
    const oldFile = known.includes(name) ? await before.file(module, name) : undefined;
    const old = oldFile && shapeOf(oldFile);
    const earlier = old instanceof SourceError ? undefined : old;
    if (!shape.hasIds && earlier?.hasIds !== false) {
      const cause = "there is no `id` column, so an upgrade would skip the file and delete any records that it made";
      throw new SourceError(1, cause, "Add that column, with an XML id in each row.").inFile(file.path);
    }
    const warning = !shape.hasIds
      ? onlyOnInstall(file)
      : earlier?.hasRows &&
        !shape.hasRows &&
        `${file.path} has lost all its rows, so an upgrade deletes their records.`;
    if (warning) findings.push({ path: file.path, module, action: "none", reason: "changed", warnings: [warning] });
  }
  return findings;
}

/** Checks a new module's CSV files. An install does load a file without ids, so that only gets a warning. */
export async function checkNewCsv(revision: Revision, module: string, manifest: Manifest): Promise<string[]> {
  const files = await Promise.all(listedCsv(manifest).map((name) => revision.file(module, name)));
  return files.flatMap((file) => (file && !requireShape(file).hasIds ? onlyOnInstall(file) : []));
}

function onlyOnInstall({ path }: SourceFile): string {
  return `${path} has no \`id\` column, so Odoo loads it only on install, and no upgrade applies a change to it. Add that column.`;
}

function listedCsv(manifest: Manifest): string[] {
  return listedFiles(manifest).filter((name) => /\.csv$/i.test(name));
}

function requireShape(file: SourceFile): CsvShape {
  const shape = shapeOf(file);
  if (shape instanceof SourceError) throw shape.inFile(file.path);
  return shape;
}

function shapeOf({ bytes }: SourceFile): CsvShape | SourceError {
  try {
    return checkCsv(bytes);
  } catch (error) {
    if (error instanceof SourceError) return error;
    throw error;
  }
}

/** Throws if Odoo would misread the file. The check is quick, so it has no size limit. */
function checkCsv(bytes: Buffer): CsvShape {
  const text = decodeData(bytes);
  if (!/[^\s,;"]/.test(text))
    throw new SourceError(1, "this file is empty", "Put its rows back, or take it out of the manifest.");
  const rows = rowsOf(text);
  const header: string[] = rows.next().value?.cells ?? [];
  const hasIds = header.includes("id");
  let hasRows = false;
  if (!hasIds) checkHeader(header);
  for (const { cells, offset } of rows) {
    if (!cells.some(Boolean)) continue;
    hasRows = true;
    if (!hasIds && cells[0] === "id")
      throw new SourceError(
        1,
        `this line stands above the header. ${SKIPPED_ON_UPGRADE}`,
        "Remove the lines above the header.",
      );
    const separator = cells.length < header.length ? separatorIn(cells[0] ?? "") : undefined;
    if (separator)
      throw new SourceError(lineAt(text, offset), `this row has ${separator} between its values`, USE_COMMAS);
  }
  return { hasIds, hasRows };
}

function checkHeader(header: string[]): void {
  const fail = (cause: string, nextStep: string): never => {
    throw new SourceError(1, `${cause}. ${SKIPPED_ON_UPGRADE}`, nextStep);
  };
  const line = header.join(",");
  if (/^sep=/i.test(line))
    fail(`Odoo takes Excel's \`${line.trim()}\` line for the header`, `Remove that line. ${USE_COMMAS}`);
  if (!/[^\s,;]/.test(line)) fail("Odoo takes this empty line for the header", "Remove the lines above the header.");
  const lookalike = header.find((name) => /^\W*(id|external id|xml_?id)\W*$/i.test(name));
  if (lookalike) fail(`the column ${JSON.stringify(lookalike)} is not spelled \`id\``, "Write exactly `id`.");
  const separator = separatorIn(line);
  if (separator) fail(`its values are separated by ${separator}, and Odoo reads only commas`, USE_COMMAS);
  if (header.length === 1 && line.includes(","))
    fail("the whole header is one quoted value", "Remove the quotes around each line.");
}

function separatorIn(text: string): string | undefined {
  return Object.entries(SEPARATORS).find(([mark]) => text.includes(mark))?.[1];
}

function* rowsOf(text: string): Generator<Row, undefined> {
  let row: Row = { cells: [], offset: 0 };
  for (let at = 0; at < text.length || row.cells.length > 0; ) {
    CELL.lastIndex = at;
    const [whole, quoted, closing, rest = "", end] = CELL.exec(text) as RegExpExecArray;
    // A quote counts as unclosed too when the next quote in the file belongs to a later row.
    if (quoted !== undefined && (!closing || (rest.trim() && quoted.includes("\n") && /,\s*$|\n$/.test(quoted)))) {
      const cause =
        "this quote is never closed, so Odoo would take the rows below for one value and delete their records";
      throw new SourceError(lineAt(text, at), cause, "Close the quote.");
    }
    row.cells.push((quoted ?? "") + rest);
    at += whole.length;
    if (end === ",") continue;
    yield row;
    row = { cells: [], offset: at };
  }
}
