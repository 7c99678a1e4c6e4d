import { Hono } from "hono";
import * as z from "zod";
import { name } from "../../tools/params.ts";
import type { AuthEnv } from "../auth.ts";
import { type AccessDeps, readBody } from "./route-deps.ts";

const answerSchema = z.object({
  allow: z.boolean(),
  environments: z.array(name).max(200).default([]),
  read_only: z.boolean().default(false),
});

/** Shows a program's request for a sign-in, and takes the person's answer, under /api/consent. */
export function consentRoutes({ auth }: AccessDeps): Hono<AuthEnv> {
  return new Hono<AuthEnv>()
    .use(auth.guard)
    .get("/:id", async (context) => {
      const { authorizations } = (await auth.loaded()).oauth;
      return context.json({ ok: true, ...authorizations.describe(context.req.param("id"), context.var.caller) });
    })
    .post("/:id", async (context) => {
      const { authorizations } = (await auth.loaded()).oauth;
      const [id, { caller }] = [context.req.param("id"), context.var];
      const { allow, environments, read_only } = await readBody(context, answerSchema);
      if (!allow) return context.json({ ok: true, url: authorizations.deny(id) });
      const { client_name, redirect_host } = authorizations.describe(id, caller);
      const url = await authorizations.allow(id, caller, { environments, readOnly: read_only });
      await auth.record(caller, "consent", { client_name, redirect_host, environments, read_only });
      return context.json({ ok: true, url });
    });
}
