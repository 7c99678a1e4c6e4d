import { copyFile, stat, truncate } from "node:fs/promises";
import type { Home } from "./home.ts";

const MAX_BYTES = 10 * 1024 ** 2;

/** Copies and truncates the log, because a rename would leave the service's standard error on the old file. */
export async function rotateServiceLog(home: Home): Promise<void> {
  const log = home.path("service.log");
  if ((await stat(log)).size <= MAX_BYTES) return;
  await copyFile(log, home.path("service.log.1"));
  await truncate(log);
}
