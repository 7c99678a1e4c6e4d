import { seriesInManifests } from "../../../smart-pull/project/odoo-series.ts";
import { readProject } from "../../../smart-pull/project/project.ts";
import { hasCode, ImageError, messageOf } from "../../../support/errors.ts";
import type { Tree } from "../../../support/tree.ts";
import type { Job } from "../../jobs/job.ts";
import type { OdooImage, OdooImages } from "./odoo-images.ts";

export interface ImageDefaults {
  images: OdooImages;
  defaultImage: string;
}

/** The settings' image if it is of this series, else the official one. Undefined for a series that has none. */
export async function imageOfSeries(
  series: string,
  { images, defaultImage }: ImageDefaults,
  job: Job,
): Promise<OdooImage | undefined> {
  // An official image's tag tells its series, so there is no need to pull it to find out.
  const isOther = /^odoo:\d/.test(defaultImage) && !`${defaultImage}.0`.startsWith(`odoo:${series}`);
  const image = isOther ? undefined : await images.ensure(defaultImage, job);
  if (image?.series === series) return image;
  return /^\d+\.0$/.test(series) ? images.ensure(`odoo:${series}`, job) : undefined;
}

/** For a fresh database and no named image: that of the Odoo version that the code is written for. */
export async function imageForCode(tree: Tree, defaults: ImageDefaults, job: Job): Promise<OdooImage> {
  const project = await readProject(tree);
  const named = await seriesInManifests(tree, project);
  const series = named?.series ?? project.declaredSeries;
  const image =
    series &&
    (await imageOfSeries(series, defaults, job).catch((cause: unknown) => {
      if (!hasCode(cause, "ImageError")) throw cause;
      const why = `${named?.manifestPath ?? "The project"} is for Odoo ${series}. To choose the image yourself, set image in branchyard.toml.`;
      throw new ImageError(`${messageOf(cause)}\n${why}`, { cause });
    }));
  return image || defaults.images.ensure(defaults.defaultImage, job);
}
