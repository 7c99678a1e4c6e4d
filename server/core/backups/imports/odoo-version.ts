import { ConflictError, hasCode, ImageError, InvalidFileError } from "../../../support/errors.ts";
import { type ImageDefaults, imageOfSeries } from "../../host/images/image-choice.ts";
import type { OdooImage } from "../../host/images/odoo-images.ts";
import type { Instance } from "../../instances/instance.ts";
import type { Job } from "../../jobs/job.ts";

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
  throw new InvalidFileError(
    `${name} is not a dump of an Odoo database: the module base is not installed in it. Dump the right database, with its data.`,
  );
}

/** The image that was asked for, else the settings' if it is of this series, else the official one. */
export async function imageFor(
  series: string,
  { wanted, ...defaults }: ImageDefaults & { wanted: string | undefined },
  job: Job,
): Promise<OdooImage> {
  const image = await (wanted ? defaults.images.ensure(wanted, job) : imageOfSeries(series, defaults, job));
  if (image && (!wanted || image.series === series)) return image;
  if (image) {
    throw new ConflictError(
      `The backup is from Odoo ${series}, but ${wanted} is Odoo ${image.series}. Leave odoo_image (--image) empty.`,
    );
  }
  throw new ImageError(
    `The backup is from Odoo ${series}, which has no official image. Pass one of that version as odoo_image (--image).`,
  );
}
