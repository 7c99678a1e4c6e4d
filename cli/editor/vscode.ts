import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { applyEdits, type JSONPath, modify, type ParseError, parse } from "jsonc-parser/lib/esm/main.js";
import { CHECKOUT } from "../../server/drivers/odoo/paths.ts";
import { InvalidFileError, ignoreMissing } from "../../server/support/errors.ts";
import { LOOPBACK } from "../../server/support/ports.ts";
import { decodeText } from "../../server/support/text.ts";
import type { SourceFolder } from "./sources.ts";

const EXTRA_PATHS = "python.analysis.extraPaths";

export interface EditorSetup {
  envName: string;
  /** Null if the debugger is off. */
  port: number | null;
  sources: SourceFolder[];
  pythonPaths: string[];
  /** Paths in this folder that an earlier run wrote are replaced. */
  sourcesFolder: string;
}

/** One of VS Code's files. Its comments, layout and other entries stay as they are. */
class SettingsFile {
  private constructor(
    readonly path: string,
    private text: string,
    private readonly usesCrlf: boolean,
  ) {}

  static async open(path: string): Promise<SettingsFile> {
    const bytes = (await readFile(path).catch(ignoreMissing)) ?? Buffer.alloc(0);
    const text = decodeText(bytes, path);
    const errors: ParseError[] = [];
    const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors[0] || (value !== undefined && value?.constructor !== Object)) {
      const line = text.slice(0, errors[0]?.offset ?? 0).split("\n").length;
      throw new InvalidFileError(
        `${path}:${line}: this is not a JSON object, so nothing was written. Correct it, and try again.`,
      );
    }
    return new SettingsFile(
      path,
      value === undefined ? `${text.trimEnd()}\n{}\n`.trimStart() : text,
      bytes.includes("\r"),
    );
  }

  get(key: string): unknown {
    return parse(this.text)[key];
  }

  list(key: string): unknown[] {
    const value = this.get(key) ?? [];
    if (Array.isArray(value)) return value;
    throw new InvalidFileError(
      `${this.path}: "${key}" is not a list, so nothing was written. Correct it, and try again.`,
    );
  }

  /** The index -1 appends to a list, and the value `undefined` removes. */
  set(place: JSONPath, value: unknown): void {
    const [, indent = "    "] = /^([ \t]+)"/m.exec(this.text) ?? [];
    const formattingOptions = { insertSpaces: !indent.includes("\t"), tabSize: indent.length, eol: "\n" };
    this.text = applyEdits(this.text, modify(this.text, place, value, { formattingOptions }));
  }

  async save(): Promise<string> {
    await mkdir(dirname(this.path), { recursive: true });
    await writeFile(this.path, this.usesCrlf ? this.text.replaceAll("\n", "\r\n") : this.text);
    return this.path;
  }
}

export const configurationName = (envName: string): string => `Branchyard: ${envName}`;

/** Returns the files that it wrote. If one cannot be read, it writes none. */
export async function setUpVsCode(root: string, setup: EditorSetup): Promise<string[]> {
  const settings = await SettingsFile.open(join(root, ".vscode", "settings.json"));
  const launch = setup.port === null ? undefined : await SettingsFile.open(join(root, ".vscode", "launch.json"));
  setPaths(settings, setup);
  if (launch) setConfiguration(launch, setup);
  return Promise.all([settings, launch].flatMap((file) => file?.save() ?? []));
}

function setPaths(file: SettingsFile, { pythonPaths, sourcesFolder }: EditorSetup): void {
  const present = file.list(EXTRA_PATHS);
  const places = present.flatMap((path, at) => (String(path).startsWith(`${sourcesFolder}/`) ? at : []));
  for (const [at, path] of pythonPaths.entries()) file.set([EXTRA_PATHS, places[at] ?? -1], path);
}

function setConfiguration(file: SettingsFile, { envName, port, sources }: EditorSetup): void {
  const name = configurationName(envName);
  const at = file.list("configurations").findIndex((each) => (each as { name?: unknown } | null)?.name === name);
  const address = {
    connect: { host: LOOPBACK, port },
    pathMappings: [
      // biome-ignore lint/suspicious/noTemplateCurlyInString: VS Code fills it in.
      { localRoot: "${workspaceFolder}", remoteRoot: CHECKOUT },
      ...sources.map(({ onHost, inContainer }) => ({ localRoot: onHost, remoteRoot: inContainer })),
    ],
  };
  if (file.get("version") === undefined) file.set(["version"], "0.2.0");
  // The user may have added settings to it.
  if (at >= 0) for (const [key, value] of Object.entries(address)) file.set(["configurations", at, key], value);
  else file.set(["configurations", -1], { name, type: "debugpy", request: "attach", justMyCode: false, ...address });
}
