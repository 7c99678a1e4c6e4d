import { readFileSync } from "node:fs";
import { packagePath } from "../server/support/package.ts";
import type { CallShape } from "../server/tools/call-shape.ts";

/** Written from the catalogue by the build. */
export function callShapes(): CallShape[] {
  return JSON.parse(readFileSync(packagePath("dist", "call-shapes.json"), "utf8"));
}
