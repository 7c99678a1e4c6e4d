import { BranchyardError, hasCode } from "../../support/errors.ts";
import type { OdooImage, OdooImages } from "../images/odoo-images.ts";
import type { Instance } from "../instances/instance.ts";
import type { Job } from "../jobs/job.ts";

const UNDEFINED_TABLE = "42P01";
const BASE_VERSION = `SELECT latest_version AS version, (SELECT count(*) FROM ir_attachment WHERE false)
  FROM ir_module_module WHERE name = 'base'`;

/** Such as "19.0" or "saas~18.3". */
export async function readSeries(instance: Instance, name: string): Promise<string> {
  const [base] = await instance.query<{ version: string | null }>(BASE_VERSION).catch((error: unknown) => {
    if (hasCode(error, UNDEFINED_TABLE)) return [];
    throw error;
  });
  const series = /^(saas~)?\d+\.\d+/.exec(base?.version ?? "")?.[0];
  if (series) return series;
  throw new BranchyardError(
    "InvalidFileError",
    `${name} is not a dump of an Odoo database: the module base is not installed in it. Dump the right database, with its data.`,
  );
}

/** The image that was asked for, else the settings' if it is of this series, else the official one. */
export async function imageFor(
  series: string,
  { images, defaultImage, wanted }: { images: OdooImages; defaultImage: string; wanted: string | undefined },
  job: Job,
): Promise<OdooImage> {
  // An official image's tag tells its series, so there is no need to pull it to find out.
  const first =
    wanted ??
    (defaultImage.startsWith("odoo:") && !defaultImage.startsWith(`odoo:${series}`) ? undefined : defaultImage);
  const image = first === undefined ? undefined : await images.ensure(first, job);
  if (image?.series === series) return image;
  if (wanted) {
    throw new BranchyardError(
      "ConflictError",
      `The backup is from Odoo ${series}, but ${wanted} is Odoo ${image?.series}. Leave odoo_image empty.`,
    );
  }
  if (/^\d+\.0$/.test(series)) return images.ensure(`odoo:${series}`, job);
  throw new BranchyardError(
    "ImageError",
    `The backup is from Odoo ${series}, which has no official image. Pass one of that version as odoo_image.`,
  );
}
