import { setTimeout as sleep } from "node:timers/promises";
import { PORTS } from "../../support/container-ports.ts";
import { originOf } from "../../support/ports.ts";
import type { Containers } from "../runtime/containers.ts";
import { OdooFailure, REGISTRY_FAILED } from "./failure.ts";
import { sendToOdoo } from "./http.ts";
import type { OdooContainer } from "./odoo-container.ts";
import type { PausedServer } from "./paused-server.ts";

const MAX_ERROR_RESPONSES = 3;
const OUT_OF_MEMORY = "Odoo ran out of memory. Raise memory_limit_mb.";
const CANNOT_LOAD = "Odoo could not load the database.";

const timeoutMessage = (seconds: number): string =>
  `Odoo did not serve within ${seconds} s. Raise start_timeout_seconds if it needs longer.`;

/** Lets a server that was started paused load its modules. */
export async function loadRegistry(
  containers: Containers,
  odoo: OdooContainer,
  server: PausedServer,
  timeoutSeconds: number,
): Promise<void> {
  const signal = AbortSignal.timeout(timeoutSeconds * 1000);
  const { exitCode, output } = await server
    .load({ install: [], upgrade: [] }, { log: () => undefined, signal })
    .catch((error: unknown) =>
      Promise.reject(signal.aborted ? new OdooFailure(timeoutMessage(timeoutSeconds), "") : error),
    );
  if (exitCode === 0) return;
  throw new OdooFailure((await containers.inspect(odoo.name))?.outOfMemory ? OUT_OF_MEMORY : CANNOT_LOAD, output);
}

/** Makes the same check as `waitUntilServing` on a paused server, before any visitor is let in. */
export async function checkLoginPage(
  odoo: OdooContainer,
  server: PausedServer,
  { timeoutSeconds, render }: { timeoutSeconds: number; render: boolean },
): Promise<void> {
  const since = new Date();
  let response = await server.loginPage(timeoutSeconds * 1000, render);
  // An error may be temporary, and its log lines arrive a moment after the response.
  for (let errors = 1; response && !servesDatabase(response.status, response.location); errors++) {
    if (errors >= MAX_ERROR_RESPONSES)
      throw new OdooFailure(
        `Odoo answers ${response.status} on its login page.`,
        await odoo.logs({ since, tail: 1000 }),
      );
    response = await sleep(50).then(() => server.loginPage(timeoutSeconds * 1000, render));
  }
  if (!response)
    throw new OdooFailure("Odoo did not answer on its login page.", await odoo.logs({ since, tail: 1000 }));
}

/**
 * Returns when Odoo serves its database. The health route answers too early, and Odoo keeps running
 * after its registry failed to load, so this asks for the login page.
 */
export async function waitUntilServing(
  containers: Containers,
  odoo: OdooContainer,
  { since, timeoutSeconds }: { since: Date; timeoutSeconds: number },
): Promise<void> {
  const deadline = Date.now() + timeoutSeconds * 1000;
  const log = (): Promise<string> => odoo.logs({ since, tail: 1000 });
  const failure = async (what: string): Promise<OdooFailure> => new OdooFailure(what, await log());
  const first = await containers.inspect(odoo.name);

  for (let errors = 0; Date.now() < deadline; await sleep(50)) {
    const container = await containers.inspect(odoo.name);
    if (container?.state !== "running" || container.startedAt !== first?.startedAt) {
      throw await failure(container?.outOfMemory ? OUT_OF_MEMORY : "Odoo exited while starting.");
    }
    const address = container.addresses[PORTS.http];
    const timeoutMs = Math.max(deadline - Date.now(), 1);
    const response = address && (await sendToOdoo(`${originOf(address)}/web/login`, { timeoutMs }));
    if (!response) continue;
    if (servesDatabase(response.status, response.headers.location)) return;
    if (REGISTRY_FAILED.test(await log())) throw await failure(CANNOT_LOAD);
    if (++errors >= MAX_ERROR_RESPONSES) throw await failure(`Odoo answers ${response.status} on its login page.`);
  }
  throw await failure(timeoutMessage(timeoutSeconds));
}

function servesDatabase(status: number, location: string | null | undefined): boolean {
  // A repository may guard its login page, which still shows that its code is loaded.
  return (status < 400 || status === 401 || status === 403) && !location?.includes("/web/database/");
}
