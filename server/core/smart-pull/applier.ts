import type { Filestores } from "../../drivers/filestore/filestores.ts";
import { PausedServer } from "../../drivers/odoo/maintenance.ts";
import { BranchyardError } from "../../support/errors.ts";
import type { Environment } from "../environments/environment.ts";
import type { Pending } from "../environments/record.ts";
import type { OdooImages } from "../images/odoo-images.ts";
import type { Build } from "../instances/blueprint.ts";
import { loadModules } from "../instances/module-loading.ts";
import { runsCrons } from "../instances/odoo-conf.ts";
import type { Job } from "../jobs/job.ts";
import type { Sanitizer } from "../sanitize/sanitizer.ts";
import type { Snapshots } from "../snapshots/snapshots.ts";
import type { Hooks } from "./hooks.ts";
import type { Course } from "./planner.ts";

export interface Change extends Course {
  build: Build;
  /** What the checkout holds before the change. */
  diskTree: string;
  snapshotName: string;
  newContainer: boolean;
  hooks: Hooks | undefined;
}

interface Needs {
  snapshots: Snapshots;
  sanitizer: Sanitizer;
  images: OdooImages;
  filestores: Filestores;
}

/** Carries out a change. Each step is noted as pending before it is taken, so that `Rollback` can always undo it. */
export class Applier {
  constructor(private readonly needs: Needs) {}

  async apply(environment: Environment, change: Change, job: Job): Promise<void> {
    const { build, plan, diskTree, withoutCode } = change;
    const wasDown = !(await environment.isRunning());
    await environment.save({ pending: { diskTree, serverTouched: wasDown } });
    await (await environment.checkout()).write(build.release.code.tree);
    if (wasDown && change.hooks) await environment.instance.halt().then(() => environment.launch(build, job));
    await change.hooks?.before();
    if (wasDown || !["none", "refresh"].includes(plan.action))
      await this.reload(environment, { ...change, dataOnly: change.dataOnly && !wasDown }, job);
    if (change.views.length > 0) await job.step("Check the views", () => checkViews(environment, change.views));
    await environment.save({
      release: build.release,
      fingerprint: build.fingerprint,
      withoutCode,
      pending: undefined,
      failure: undefined,
    });
  }

  private async reload(environment: Environment, change: Change, job: Job): Promise<void> {
    const { snapshots, sanitizer } = this.needs;
    const { instance, record } = environment;
    const { build, work, withoutCode } = change;
    const note = (changes: Partial<Pending>): Promise<void> =>
      environment.save({ pending: { diskTree: change.diskTree, ...environment.record.pending, ...changes } });
    const codeArrived = record.withoutCode.some((module) => !withoutCode.includes(module));
    const sanitizes = record.sanitization === "done" && (work !== undefined || codeArrived);
    const mayStay = work && change.dataOnly && !codeArrived && !runsCrons(build.conf);

    await note({ serverTouched: true });
    // A server that does not answer is replaced like any other.
    let server = mayStay ? await PausedServer.inPlace(instance.odoo).catch(() => undefined) : undefined;
    if (!server) await (work || sanitizes ? instance.odoo.hold() : instance.odoo.startWithContainer(false));
    if (work) await note({ snapshotId: (await snapshots.takeAutomatic(environment, change.snapshotName, job))?.id });
    if (change.newContainer) await job.step("Remove the container", () => instance.removeContainer());
    await this.followImage(environment, build, job);
    if (!server) await environment.launch(build, job);

    const activeCrons = sanitizes ? await sanitizer.activeCrons(instance) : undefined;
    await note({ activeCrons });
    // A module that was never neutralized must be before any of its code runs.
    if (activeCrons && codeArrived) await sanitizer.again(instance, build, activeCrons, job);
    if (work) {
      server ??= await PausedServer.afresh(instance.odoo);
      await loadModules(instance, work, job, server);
      if (activeCrons) await sanitizer.again(instance, build, activeCrons, job);
    }
    await note({ served: build.release });
    await job.step("Start Odoo", () => instance.serve(server));
  }

  private async followImage({ instance, record }: Environment, { image }: Build, job: Job): Promise<void> {
    if (image.name === record.release.image) return;
    const previous = await this.needs.images.ensure(record.release.image, job).catch(() => undefined);
    if (previous?.owner === image.owner) return;
    await instance.stop(0);
    await job.step("Hand the files to the new image's user", () =>
      this.needs.filestores.changeOwner(instance.id, image.owner),
    );
  }
}

async function checkViews({ instance }: Environment, views: string[]): Promise<void> {
  const rejected = await instance.odoo.bridge<{ view: string; file: string; error: string }[]>("check_views", {
    xml_ids: views,
  });
  if (rejected.length === 0) return;
  throw new BranchyardError(
    "OdooError",
    rejected.map(({ view, file, error }) => `${file}: Odoo rejects the view ${view}.\n${error}`).join("\n"),
  );
}
