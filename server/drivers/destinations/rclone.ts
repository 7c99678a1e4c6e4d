import { spawn } from "node:child_process";
import { text } from "node:stream/consumers";
import { BranchyardError, hasCode, messageOf, UnavailableError } from "../../support/errors.ts";
import { Tail } from "../../support/lines.ts";
import { redact } from "../../support/redact.ts";
import { saveStream } from "../disk.ts";
import type { Destination } from "./destination.ts";

const NOT_FOUND_EXITS = [3, 4];
const FLAGS = ["--ask-password=false", "--log-level=ERROR", "--retries=2", "--low-level-retries=3", "--contimeout=20s"];
/** These are variables and not flags, because an older rclone ignores a variable that it does not know. */
const ASSUME_BUCKET = {
  RCLONE_S3_NO_CHECK_BUCKET: "true",
  RCLONE_GCS_NO_CHECK_BUCKET: "true",
  RCLONE_AZUREBLOB_NO_CHECK_CONTAINER: "true",
};
const REFUSED = /\b40[13]\b|AccessDenied|Forbidden|CreateBucket/i;

/** A remote of rclone's own configuration, which holds the credentials: they never pass through the service. */
export class RcloneDestination implements Destination {
  constructor(
    private readonly remote: string,
    private readonly configPath: string | undefined,
  ) {}

  /** Saves to a file first, because rclone cannot retry or compare checksums when it reads from a stream. */
  async write(name: string, content: AsyncIterable<Buffer>, tempPath: string): Promise<void> {
    await saveStream(tempPath, content);
    const copy = ["copyto", tempPath, this.pathOf(name)];
    try {
      await text(this.run(copy));
    } catch (error) {
      // rclone first tries to create the bucket, which a key that is limited to that bucket may not do.
      if (!REFUSED.test(messageOf(error))) throw error;
      await text(this.run(copy, ASSUME_BUCKET));
    }
  }

  read(name: string): AsyncIterable<Buffer> {
    return this.run(["cat", this.pathOf(name)]);
  }

  async size(name: string): Promise<number | undefined> {
    try {
      const [found] = JSON.parse(await text(this.run(["lsjson", "--files-only", this.pathOf(name)])));
      return found?.Size;
    } catch (error) {
      if (hasCode(error, "NotFoundError")) return undefined;
      throw error;
    }
  }

  async remove(name: string): Promise<void> {
    if ((await this.size(name)) !== undefined) await text(this.run(["deletefile", this.pathOf(name)]));
  }

  private pathOf(name: string): string {
    return /[:/]$/.test(this.remote) ? this.remote + name : `${this.remote}/${name}`;
  }

  private async *run(args: string[], variables: Record<string, string> = {}): AsyncGenerator<Buffer> {
    const config = this.configPath ? [`--config=${this.configPath}`] : [];
    const child = spawn("rclone", [...args, ...FLAGS, ...config], {
      stdio: ["ignore", "pipe", "pipe"],
      env: { ...process.env, ...variables },
    });
    const stderr = new Tail(2000);
    child.stderr.setEncoding("utf8").on("data", (chunk: string) => stderr.add(chunk));
    const exited = new Promise<number | null | Error>((resolve) => child.on("error", resolve).on("close", resolve));
    try {
      yield* child.stdout;
      const exit = await exited;
      if (exit instanceof Error)
        throw new UnavailableError(`${this.remote} needs rclone. Install it on the service's machine.`);
      if (exit === 0) return;
      const cause = lastRecord(String(stderr));
      const advice = cause.includes("LoadCustomCABundleError")
        ? "This rclone cannot use AWS_CA_BUNDLE. Start the service with RCLONE_CA_CERT in its place, or update rclone."
        : `Check the remote with \`rclone ${["lsd", this.remote, ...config].join(" ")}\`.`;
      throw new BranchyardError(
        NOT_FOUND_EXITS.includes(exit ?? 0) ? "NotFoundError" : "UnavailableError",
        `rclone failed on ${this.remote}: ${redact(cause)}\n${advice}`,
      );
    } finally {
      child.kill();
    }
  }
}

/** A record starts with its time. S3's errors take several lines, of which the first names the cause. */
function lastRecord(log: string): string {
  return (log.split(/^\d{4}\/[\d/: ]+/m).at(-1) ?? "").replace(/\s+/g, " ").trim();
}
