import { Readable } from "node:stream";
import { Hono } from "hono";
import type { Caller } from "../core/access/caller.ts";
import { Job } from "../core/jobs/job.ts";
import { UsageError } from "../support/errors.ts";
import { parseArguments } from "../tools/arguments.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import type { Services } from "../tools/services.ts";
import type { AuthEnv } from "./auth.ts";
import type { RouteDeps } from "./route-deps.ts";

/** Serves /api/transfers. Files stream, so no body limit applies. Each route is authorized as a tool. */
export function transferRoutes({ invoker }: RouteDeps): Hono<AuthEnv> {
  const authorize = <T>(
    caller: Caller,
    name: string,
    args: object,
    work: (services: Services) => Promise<T>,
  ): Promise<T> => invoker.authorize(caller, requireTool(name), parseArguments(requireTool(name), args), work);
  return new Hono<AuthEnv>()
    .post("/uploads", (context) => {
      const { req } = context;
      const size = req.header("content-length");
      return authorize(context.var.caller, "prepare_upload", { size_bytes: size }, async ({ backups: { uploads } }) => {
        await uploads.requireSpace(Number(size ?? 0));
        if (!req.raw.body || req.header("content-type")?.startsWith("multipart/")) {
          throw new UsageError("Send the file itself as the body, as `curl -X POST -T <file>` does.");
        }
        const source = await uploads.receive(req.raw.body as AsyncIterable<Buffer>);
        return context.json({ ok: true, result: { source } });
      });
    })
    .get("/mail/:id", (context) => {
      const { env_name = "", attachment } = context.req.query();
      const mail_id = context.req.param("id");
      return authorize(context.var.caller, "get_mail", { env_name, mail_id }, async ({ environments }) => {
        const environment = await environments.store.requireBuilt(env_name);
        const number = attachment === undefined ? undefined : Number(attachment);
        const { name, content } = await environments.mail.file(environment, Number(mail_id), number);
        // Whatever the message says of it, a browser must save it and not show it on the dashboard's origin.
        return context.body(new Uint8Array(content), 200, {
          "Content-Type": "application/octet-stream",
          "Content-Disposition": `attachment; filename*=UTF-8''${percentEncoded(name)}`,
          "Cache-Control": "no-store",
        });
      });
    })
    .get("/backups/:id", async (context) => {
      const { caller } = context.var;
      const backup_id = context.req.param("id");
      const store = await authorize(caller, "download_backup", { backup_id }, async ({ backups }) => backups.store);
      const backup = await store.require(backup_id);
      await store.requireFile(backup);
      const content = Readable.from(store.read(backup, new Job()), { highWaterMark: 1 });
      return context.body(Readable.toWeb(content) as ReadableStream, 200, {
        "Content-Type": "application/zip",
        "Content-Length": String(backup.bytes),
        "Content-Disposition": `attachment; filename="${backup.file}"`,
        "Cache-Control": "no-store",
      });
    });
}

function percentEncoded(text: string): string {
  return Buffer.from(text)
    .toString("latin1")
    .replace(/[^\w.-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
