import { Readable } from "node:stream";
import { Hono } from "hono";
import type { Caller } from "../core/access/caller.ts";
import { Job } from "../core/jobs/job.ts";
import type { Team } from "../core/team.ts";
import { BranchyardError } from "../support/errors.ts";
import { parseArguments } from "../tools/arguments.ts";
import { requireTool } from "../tools/catalogue/index.ts";
import type { Door } from "./auth.ts";
import type { DoorNeeds } from "./door.ts";

/** Uploads and downloads, under /api/transfers. They stream, so no body limit applies. Each has a tool's rules. */
export function transferRoutes({ invoker }: DoorNeeds): Hono<Door> {
  const permit = <T>(caller: Caller, name: string, args: object, work: (team: Team) => Promise<T>): Promise<T> =>
    invoker.permit(caller, requireTool(name), parseArguments(requireTool(name), args), work);
  return new Hono<Door>()
    .post("/uploads", (context) => {
      const { req } = context;
      const size = req.header("content-length");
      return permit(context.var.caller, "prepare_upload", { size_bytes: size }, async ({ archives: { uploads } }) => {
        await uploads.requireRoom(Number(size ?? 0));
        if (!req.raw.body || req.header("content-type")?.startsWith("multipart/")) {
          throw new BranchyardError(
            "UsageError",
            "Send the file itself as the body, as `curl -X POST -T <file>` does.",
          );
        }
        return context.json({
          ok: true,
          result: { source: await uploads.receive(req.raw.body as AsyncIterable<Buffer>) },
        });
      });
    })
    .get("/backups/:id", async (context) => {
      const backup_id = context.req.param("id");
      const { backups } = await permit(
        context.var.caller,
        "download_backup",
        { backup_id },
        async ({ archives }) => archives,
      );
      const backup = await backups.require(backup_id);
      await backups.requireFile(backup);
      const content = Readable.from(backups.read(backup, new Job()), { highWaterMark: 1 });
      return context.body(Readable.toWeb(content) as ReadableStream, 200, {
        "Content-Type": "application/zip",
        "Content-Length": String(backup.bytes),
        "Content-Disposition": `attachment; filename="${backup.file}"`,
        "Cache-Control": "no-store",
      });
    });
}
