import { Hono } from "hono";
import { expect, test } from "vitest";
import { respondToCall } from "../../../server/api/calls.ts";
import { Revocations } from "../../../server/core/access/revocations.ts";

test("work that a person started in the dashboard goes on when they sign out, and not when they are removed", async () => {
  const revocations = new Revocations();
  let signal: AbortSignal;
  const invoker = {
    call(_caller, _tool, _args, { job, onRecorded }) {
      signal = job.signal;
      onRecorded();
      return new Promise(() => {});
    },
  };
  const app = new Hono().post("/", (context) => {
    context.set("caller", { id: "person", session: "browser", channel: "api", expiresAt: null });
    return respondToCall(context, { invoker, revocations }, "import_template", {});
  });
  await app.request("/", { method: "POST", headers: { Prefer: "respond-async" } });
  revocations.revoke("browser");
  expect(signal.aborted).toBe(false);
  revocations.revoke("person");
  expect(signal.aborted).toBe(true);
});
