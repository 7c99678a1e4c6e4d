import type { Images } from "../../../drivers/runtime/runtime.ts";
import { ImageError, messageOf } from "../../../support/errors.ts";
import type { Log } from "../../../support/lines.ts";
import { packagePath } from "../../../support/package.ts";
import { runProgram } from "../../../support/process.ts";

const ODOO_19 = "branchyard/odoo-debian:19.0";
const ODOO_14 = "branchyard/odoo-debian:14.0";
const POSTGRES = "branchyard/postgres-debian:17";

const DEBIAN_IMAGES = new Map([
  ["odoo:19.0", ODOO_19],
  ["odoo:19", ODOO_19],
  ["odoo:14.0", ODOO_14],
  ["odoo:14", ODOO_14],
  ["pgvector/pgvector:pg17", POSTGRES],
]);

/** The name of the image that Debian's packages can provide in place of this one. */
export function debianImageFor(reference: string): string | undefined {
  return DEBIAN_IMAGES.get(reference) ?? [...DEBIAN_IMAGES.values()].find((name) => name === reference);
}

/** The PostgreSQL image is a thin layer on Odoo's, whose root file system holds both. */
export function debianBase(name: string): string | undefined {
  return name === POSTGRES ? ODOO_19 : undefined;
}

export async function buildFromDebian(images: Images, name: string, log: Log): Promise<void> {
  if (name === POSTGRES) return buildPostgres(images, log);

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

async function buildPostgres(images: Images, log: Log): Promise<void> {
  const { exitCode, output } = await images.derive(POSTGRES, {
    base: ODOO_19,
    files: [],
    command: ["install", "-d", "-o", "postgres", "-g", "postgres", "/var/lib/postgresql/data"],
    env: { PATH: "/usr/lib/postgresql/17/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin" },
    entrypoint: ["postgres-entrypoint"],
    stopSignal: "SIGINT",
    shared: true,
    log,
  });
  if (exitCode === 0) return;
  throw new ImageError(
    `Building ${POSTGRES} failed: ${output.trim()}\nRun \`docker rmi ${ODOO_19}\`, and then \`branchyard setup\`.`,
  );
}
