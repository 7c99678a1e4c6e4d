import { loadBackend } from "../../drivers/odoo/backend.ts";
import { messageOf } from "../../support/errors.ts";
import type { Instance } from "../instances/instance.ts";
import { openSession } from "../instances/odoo-session.ts";
import type { Job } from "../jobs/job.ts";

/** Odoo compiles its bundles on the first visit. Making that visit here spares every environment the wait. */
export async function compileBundles(instance: Instance, job: Job): Promise<void> {
  try {
    await instance.serve();
    const { session } = await openSession(instance, "base.user_admin");
    await loadBackend(await instance.odoo.address(), `session_id=${session}`);
  } catch (error) {
    job.warn(`The asset bundles were not compiled, so each environment's first page is slower: ${messageOf(error)}`);
  }
}
