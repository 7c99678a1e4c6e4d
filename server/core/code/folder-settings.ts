import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { SETTINGS_FILE } from "../../smart-pull/project/layout.ts";
import { type ProjectSettings, parseProjectSettings } from "../../smart-pull/project/project-settings.ts";
import { decodeText } from "../../support/text.ts";

/** Reads the branchyard.toml of a developer's folder, and none of its other files. */
export async function readFolderSettings(folder: string): Promise<ProjectSettings> {
  const bytes = await readFile(join(folder, SETTINGS_FILE)).catch(() => undefined);
  return parseProjectSettings(bytes && { path: SETTINGS_FILE, text: decodeText(bytes, SETTINGS_FILE) });
}
