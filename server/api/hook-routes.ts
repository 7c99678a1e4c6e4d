import { Hono } from "hono";
import { Job } from "../core/jobs/job.ts";
import { FORGE_NAMES, type ForgeName, type HookRequest } from "../drivers/forges/forge.ts";
import { readHook } from "../drivers/forges/forges.ts";
import { AuthenticationError } from "../support/errors.ts";
import type { ServicesByTeam } from "../tools/services.ts";
import type { RouteDeps } from "./route-deps.ts";

type HookOutcome = "accepted" | "duplicate" | "ignored";

/** Receives Git webhooks under /hooks. They carry a signature instead of a token. */
export function hookRoutes({ invoker, services }: RouteDeps & { services: ServicesByTeam }): Hono {
  const routes = new Hono();
  for (const forge of FORGE_NAMES) {
    routes.post(`/${forge}`, async (context) => {
      const body = Buffer.from(await context.req.arrayBuffer());
      const request = { body, header: (name: string) => context.req.header(name) };
      const outcome = await invoker.whenReady(new Job(), () => receive(services, forge, request));
      return context.json({ ok: true, result: { outcome } }, outcome === "accepted" ? 202 : 200);
    });
  }
  return routes;
}

/** Only stores the event, as forges time out after a few seconds. The secret that signed it identifies the team. */
async function receive(services: ServicesByTeam, forge: ForgeName, request: HookRequest): Promise<HookOutcome> {
  const signed = await Promise.all(
    services.all().map(async ({ automation }) => ({
      automation,
      signers: await automation.connections.signersOf(forge, request),
    })),
  );
  if (signed.every(({ signers }) => signers.length === 0))
    throw new AuthenticationError(
      "The signature is missing or wrong. Give the forge the secret that set_git_webhook returns.",
    );
  const { event, ...repository } = readHook(forge, request);
  let outcome: HookOutcome = "ignored";
  for (const { automation, signers } of signed) {
    for (const connection of await automation.renames.recognize(repository, signers)) {
      if (!event) continue;
      outcome = (await automation.inbox.accept(connection, forge, request, event)) ? "accepted" : "duplicate";
      if (outcome === "accepted") automation.poller.start(connection.id);
    }
  }
  return outcome;
}
