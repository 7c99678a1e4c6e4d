import { readFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import type { Context } from "hono";
import { getMimeType } from "hono/utils/mime";
import { BranchyardError } from "../support/errors.ts";
import { packagePath } from "../support/package.ts";

const FILE = /^(\/assets)?\/[\w-][\w.-]*\.(js|css|svg|png|ico|woff2)$/;

/** Any path that is not one of the dashboard's files is one of its views. */
export async function serveDashboard(context: Context): Promise<Response> {
  const isAsset = context.req.path.startsWith("/assets/");
  const path = FILE.test(context.req.path) || isAsset ? context.req.path : "/index.html";
  const content =
    (!isAsset || FILE.test(path)) && (await readFile(packagePath("dist", "web", path)).catch(() => undefined));
  if (!content)
    throw new BranchyardError(
      "NotFoundError",
      `The dashboard has no file ${path}. Reload the page, or run \`npm run build\`.`,
    );
  const compress = context.req.header("accept-encoding")?.includes("gzip");
  return context.body(new Uint8Array(compress ? gzipSync(content) : content), 200, {
    "Content-Type": getMimeType(path) ?? "application/octet-stream",
    // An asset's name holds its hash.
    "Cache-Control": isAsset ? "public, max-age=31536000, immutable" : "no-cache",
    Vary: "Accept-Encoding",
    ...(compress && { "Content-Encoding": "gzip" }),
  });
}
