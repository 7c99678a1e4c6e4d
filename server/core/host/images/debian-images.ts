import { POSTGRES_IMAGES } from "../../../drivers/home/settings.ts";
import type { Images } from "../../../drivers/runtime/images.ts";
import { ImageError, messageOf } from "../../../support/errors.ts";
import type { Log } from "../../../support/lines.ts";
import { packagePath } from "../../../support/package.ts";
import { runProgram } from "../../../support/process.ts";
import { lastLines } from "../../../support/text.ts";
import { aptInstall } from "./apt.ts";

const ODOO_19 = "branchyard/odoo-debian:19.0";
const ODOO_14 = "branchyard/odoo-debian:14.0";
const POSTGRES_17 = "branchyard/postgres-debian:17";
const POSTGRES_18 = "branchyard/postgres-debian:18";

const MAKE_DATA_FOLDER = "install -d -o postgres -g postgres /var/lib/postgresql/data";
// Only sid has 18. It needs sid's C library, so it cannot be in the root file system that Odoo runs on.
const INSTALL_18 = `sed -n '1s/ trixie / sid /p' /etc/apt/sources.list >/etc/apt/sources.list.d/sid.list
${aptInstall(["--target-release=sid", "postgresql-18", "postgresql-18-pgvector"])}
rm /etc/apt/sources.list.d/sid.list && test -x /usr/lib/postgresql/18/bin/postgres`;

/** The PostgreSQL images are layers on Odoo's, whose root file system holds PostgreSQL 17 too. */
const POSTGRES_LAYERS = new Map([
  [POSTGRES_17, { version: 17, script: MAKE_DATA_FOLDER }],
  [POSTGRES_18, { version: 18, script: `${INSTALL_18} && ${MAKE_DATA_FOLDER}` }],
]);

const DEBIAN_IMAGES = new Map([
  ["odoo:19.0", ODOO_19],
  ["odoo:19", ODOO_19],
  ["odoo:14.0", ODOO_14],
  ["odoo:14", ODOO_14],
  [POSTGRES_IMAGES[17], POSTGRES_17],
  // 18 takes longer to build and comes from Debian's unstable branch, so it must be asked for by its own name.
  [POSTGRES_IMAGES[18], POSTGRES_17],
  [POSTGRES_18, POSTGRES_18],
]);

/** The name of the image that Debian's packages can provide in place of this one. */
export function debianImageFor(reference: string): string | undefined {
  return DEBIAN_IMAGES.get(reference) ?? [...DEBIAN_IMAGES.values()].find((name) => name === reference);
}

export function debianBase(name: string): string | undefined {
  return POSTGRES_LAYERS.has(name) ? ODOO_19 : undefined;
}

export async function buildFromDebian(images: Images, name: string, log: Log): Promise<void> {
  const layer = POSTGRES_LAYERS.get(name);
  if (layer) return buildPostgres(images, name, layer, log);

  // A stream that ends early still imports, so the image gets its name only once the build has succeeded.
  const draft = `${name}-draft`;
  try {
    await runProgram(packagePath("scripts", "debian", "build-rootfs.sh"), [name.slice(name.indexOf(":") + 1)], {
      log,
      consume: (rootfs) => images.import(draft, rootfs),
    });
    await images.tag(draft, name);
  } catch (cause) {
    const advice = "It needs mmdebstrap and a Debian mirror: run `branchyard setup`.";
    throw new ImageError(`Building ${name} from Debian's packages failed. ${advice}\n${messageOf(cause)}`, { cause });
  } finally {
    await images.remove(draft);
  }
}

async function buildPostgres(
  images: Images,
  name: string,
  { version, script }: { version: number; script: string },
  log: Log,
): Promise<void> {
  const { exitCode, output } = await images.derive(name, {
    base: ODOO_19,
    files: [],
    command: ["sh", "-c", script],
    env: { PATH: `/usr/lib/postgresql/${version}/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin` },
    entrypoint: ["postgres-entrypoint"],
    stopSignal: "SIGINT",
    shared: true,
    log,
  });
  if (exitCode === 0) return;
  const advice = name === POSTGRES_18 ? "Check the network" : `Run \`docker rmi ${ODOO_19}\``;
  throw new ImageError(
    `Building ${name} failed: ${lastLines(output, 5)}\n${advice}, and then run \`branchyard setup\`.`,
  );
}
