import { readdirSync, readFileSync } from "node:fs";
import { packagePath } from "../../server/support/package.ts";

/** Every file of the product that may hold a message. */
export function productSources() {
  return ["server", "cli", "web", "assets"]
    .flatMap((folder) => readdirSync(packagePath(folder), { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((path) => /\.(tsx?|py)$/.test(path))
    .map((path) => ({ path, text: readFileSync(packagePath(path), "utf8") }));
}
