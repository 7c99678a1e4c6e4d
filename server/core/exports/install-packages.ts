import { DependencyError } from "../../support/errors.ts";
import { redact } from "../../support/redact.ts";
import { someOf } from "../../support/text.ts";
import type { OdooImages } from "../host/images/odoo-images.ts";
import type { ResolvedRelease } from "../instances/release-resolver.ts";
import type { Job } from "../jobs/job.ts";
import type { LockedPackages } from "./lock.ts";
import type { PackageLayers } from "./package-layers.ts";
import { addedPackages, differences } from "./package-versions.ts";

interface Deps {
  packages: PackageLayers;
  odooImages: OdooImages;
}

/** Installs a lock's versions, or else those that the environment runs. `below` is the id of the image with them. */
export async function installPackages(
  deps: Deps,
  resolved: ResolvedRelease,
  locked: LockedPackages | undefined,
  job: Job,
): Promise<{ below: string; installed: LockedPackages }> {
  const { packages } = deps;
  const { baseImage, dependencies } = resolved;
  const inBase = await packages.list(baseImage.id);
  const wanted = locked ?? (await packagesInUse(deps, resolved, job));
  const check = async (id: string): Promise<void> => {
    // An environment may also have a debugger or a browser, which the image rightly lacks.
    const other = differences(wanted, addedPackages(await packages.list(id), inBase), { missing: !!locked });
    if (other.length === 0) return;
    if (!locked) return job.warn(`The environment's versions cannot be had, so in the image ${someOf(other)}.`);
    throw new DependencyError(
      `The lock's packages cannot be installed: ${someOf(other)}.\n` +
        "Put the lock's versions back on the package server, or export without the lock.",
    );
  };
  const below = await packages.ensure(baseImage, dependencies, wanted, check, job);
  const { skipped } = wanted;
  if (skipped.length > 0)
    job.warn(`The image lacks what the environment could not install: ${someOf(skipped.map(({ item }) => item))}.`);
  return { below, installed: { ...addedPackages(await packages.list(below), inBase), skipped } };
}

async function packagesInUse(
  { odooImages, packages }: Deps,
  { baseImage, dependencies }: ResolvedRelease,
  job: Job,
): Promise<LockedPackages> {
  const image = await odooImages.withDependencies(baseImage, dependencies, job);
  return {
    ...addedPackages(await packages.list(image.id), await packages.list(baseImage.id)),
    skipped: image.skipped.map(({ file, item = "" }) => ({ file, item: redact(item) })),
  };
}
