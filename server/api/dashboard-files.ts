import { serveStatic } from "@hono/node-server/serve-static";
import type { MiddlewareHandler } from "hono";
import { NotFoundError } from "../support/errors.ts";
import { packagePath } from "../support/package.ts";

const ROOT = packagePath("dist", "web");
const FILE = /^\/assets\/|^\/[\w-][\w.-]*\.(js|css|svg|png|ico|woff2)$/;

/** Any path that is not one of the dashboard's files is one of its views. */
export const serveDashboard: MiddlewareHandler = (context) => {
  const path = FILE.test(context.req.path) ? context.req.path : "/index.html";
  // An asset's name holds its hash.
  const caching = path.startsWith("/assets/") ? "public, max-age=31536000, immutable" : "no-cache";
  const onFound = (): void => context.header("Cache-Control", caching);
  return serveStatic({ root: ROOT, ...(path === "/index.html" && { path }), onFound })(context, () => {
    throw new NotFoundError(`The dashboard has no file ${path}. Reload the page, or run \`npm run build\`.`);
  });
};
