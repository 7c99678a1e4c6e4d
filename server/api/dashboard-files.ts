import { serveStatic } from "@hono/node-server/serve-static";
import type { MiddlewareHandler } from "hono";
import { NotFoundError } from "../support/errors.ts";
import { packagePath } from "../support/package.ts";

const ROOT = packagePath("dist", "web");
const FILE = /^(\/assets)?\/[\w-][\w.-]*\.(js|css|svg|png|ico|woff2)$/;

/** Any path that is not one of the dashboard's files is one of its views. */
export const serveDashboard: MiddlewareHandler = (context) => {
  const isAsset = context.req.path.startsWith("/assets/");
  const path = isAsset || FILE.test(context.req.path) ? context.req.path : "/index.html";
  const notFound = (): never => {
    throw new NotFoundError(`The dashboard has no file ${path}. Reload the page, or run \`npm run build\`.`);
  };
  if (isAsset && !FILE.test(path)) return notFound();
  // An asset's name holds its hash.
  const caching = isAsset ? "public, max-age=31536000, immutable" : "no-cache";
  const onFound = (): void => context.header("Cache-Control", caching);
  return serveStatic({ root: ROOT, path, onFound })(context, notFound);
};
