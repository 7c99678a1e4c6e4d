import { Readable } from "node:stream";
import { Hono } from "hono";
import { Job } from "../core/jobs/job.ts";
import type { Team } from "../core/team.ts";
import { BranchyardError } from "../support/errors.ts";
import type { Invoker } from "../tools/invoke.ts";

/** Uploads and downloads, under /api/transfers. They stream, so no body limit applies. Each begins with a tool. */
export function transferRoutes({ team, invoker }: { team: Team; invoker: Invoker }): Hono {
  const run = async <Result>(tool: string, args: object): Promise<Result> =>
    (await invoker.run(invoker.accept(tool, args), new Job())).result as Result;
  return new Hono()
    .post("/uploads", async (context) => {
      const { req } = context;
      await run("prepare_upload", { size_bytes: req.header("content-length") });
      if (!req.raw.body || req.header("content-type")?.startsWith("multipart/"))
        throw new BranchyardError("UsageError", "Send the file itself as the body, as `curl -X POST -T <file>` does.");
      const source = await team.archives.uploads.receive(req.raw.body as AsyncIterable<Buffer>);
      return context.json({ ok: true, result: { source } });
    })
    .get("/backups/:id", async (context) => {
      const { backup_id } = await run<{ backup_id: string }>("download_backup", { backup_id: context.req.param("id") });
      const backup = await team.archives.backups.require(backup_id);
      const content = Readable.from(team.archives.backups.read(backup, new Job()), { highWaterMark: 1 });
      return context.body(Readable.toWeb(content) as ReadableStream, 200, {
        "Content-Type": "application/zip",
        "Content-Length": String(backup.bytes),
        "Content-Disposition": `attachment; filename="${backup.file}"`,
        "Cache-Control": "no-store",
      });
    });
}
