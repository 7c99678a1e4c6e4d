import { readFile } from "node:fs/promises";
import { packTar } from "../../drivers/archives/tar.ts";
import { CONF, DATA_DIR } from "../../drivers/odoo/paths.ts";
import type { Layer } from "../../drivers/runtime/images.ts";
import { digest } from "../../support/ids.ts";
import { packagePath } from "../../support/package.ts";
import type { Job } from "../jobs/job.ts";
import { inExport } from "./conf.ts";
import { type Contents, entriesOf, fileEntry, linkEntry } from "./contents.ts";
import { type ExportLock, formatLock } from "./lock.ts";
import { ENTRYPOINT, LINKS, LOCK_FILE, PROJECT } from "./paths.ts";
import { EXPORT_LABEL } from "./tags.ts";

const ODOO_PORTS = [8069, 8072];
const PREPARE = `[ -d ${DATA_DIR} ] || install -d -o odoo ${DATA_DIR}`;

interface Parts {
  /** The id of the image with the dependencies. */
  below: string;
  /** The Odoo user, as uid:gid. */
  owner: string;
  contents: Contents[];
  links: Record<string, string>;
  conf: string;
  lock: ExportLock;
}

/** An export's top layer: the code, its settings, the entrypoint and the lock. */
export async function imageLayer({ below, owner, contents, links, conf, lock }: Parts, job: Job): Promise<Layer> {
  const lockText = formatLock(lock);
  const own = [
    ...Object.entries(links).map(([name, folder]) => linkEntry(`${LINKS}/${name}`, inExport(folder))),
    fileEntry(CONF, conf),
    // The entrypoint takes the addons path from this copy when another file is mounted in place of the first.
    fileEntry(`${PROJECT}/odoo.conf`, conf),
    fileEntry(ENTRYPOINT, await readFile(packagePath("assets", "image", "entrypoint.py")), 0o755),
    fileEntry(LOCK_FILE, lockText),
  ];
  const { base, repository } = lock;
  return {
    base: below,
    files: [],
    archive: packTar(entriesOf(contents, own, job.signal)),
    command: ["sh", "-ec", PREPARE],
    env: { ODOO_RC: CONF },
    entrypoint: [ENTRYPOINT],
    defaults: {
      command: ["odoo"],
      // Kubernetes can tell only from a number that the user is not root.
      user: owner,
      ports: ODOO_PORTS,
      volumes: [DATA_DIR],
      labels: {
        [EXPORT_LABEL]: digest(lockText),
        "org.opencontainers.image.revision": repository.commit,
        "org.opencontainers.image.source": repository.url ?? "",
        "org.opencontainers.image.base.name": base.name,
        "org.opencontainers.image.base.digest": base.digest?.split("@")[1] ?? "",
      },
    },
    shared: true,
    log: job.log,
  };
}
