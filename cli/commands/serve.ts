import { Home } from "../../server/drivers/home/home.ts";
import { startService } from "../../server/main.ts";
import { asBranchyardError } from "../../server/support/errors.ts";
import type { StartReport } from "../background.ts";

export async function serve({ auth }: { auth: boolean }): Promise<void> {
  const report = (message: StartReport): Promise<unknown> =>
    new Promise((resolve) => process.send?.(message, resolve) ?? resolve(undefined));
  const service = await startService(Home.locate(), { auth }).catch(async (error: unknown) => {
    const { code, message } = asBranchyardError(error);
    await report({ code, message });
    console.error(`${code}: ${message}`);
    // A listener that was already open would keep the process alive.
    process.exit(code === "UsageError" ? 2 : 1);
  });
  let stopping = false;
  for (const signal of ["SIGTERM", "SIGINT"]) {
    process.on(signal, () => {
      if (stopping) process.exit(1);
      stopping = true;
      void service.stop().finally(() => process.exit(0));
    });
  }
  for (const notice of service.notices) console.error(notice);
  console.error(
    `Branchyard listens on ${service.url}${auth ? "" : " with no authentication"}, and routes environments on port ${service.routerPort}.`,
  );
  await report(service);
}
