import { readFileSync } from "node:fs";
import { packagePath } from "../server/support/package.ts";
import type { CallShape } from "../server/tools/call-shape.ts";

/** Reads each tool's parameter names from a file that the build generates from the catalogue. */
export function callShapes(): CallShape[] {
  return JSON.parse(readFileSync(packagePath("dist", "call-shapes.json"), "utf8"));
}
