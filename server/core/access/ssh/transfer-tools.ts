import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { Locks } from "../../../support/async.ts";
import { DependencyError } from "../../../support/errors.ts";
import { digest } from "../../../support/ids.ts";
import { packagePath } from "../../../support/package.ts";
import { lastLines } from "../../../support/text.ts";
import { aptInstall } from "../../host/images/apt.ts";
import type { Host } from "../../host/index.ts";
import type { Instance } from "../../instances/instance.ts";
import { Job } from "../../jobs/job.ts";

export type TransferTool = "sftp-server" | "rsync" | "scp";

/** Distributions keep sftp-server off the path. */
export const WITH_SFTP_SERVER = "PATH=$PATH:/usr/lib/openssh:/usr/libexec/openssh";

const PACKAGES = ["openssh-sftp-server", "openssh-client", "rsync"];
// An image that has them already needs no mirror, which a cluster's pods may not reach.
const INSTALL = `dpkg --status ${PACKAGES.join(" ")} >/dev/null 2>&1 || { ${aptInstall(PACKAGES)}; }`;
const FOLDER = "/opt/branchyard/transfer";
// The links come last, so a program that is found is whole. The image's own programs stay in use.
const UNPACK = `mkdir -p ${FOLDER} /usr/local/bin; tar -xz --unlink-first --no-same-owner -C ${FOLDER}; ${WITH_SFTP_SERVER}
for name in sftp-server rsync scp; do command -v $name || ln -sf ${FOLDER}/run /usr/local/bin/$name; done`;
const OTHER_WAY = "Or list rsync and openssh-sftp-server in the project's apt_packages.txt.";

/**
 * OpenSSH's sftp-server and scp, and rsync, which Odoo's images lack. They are copied into the running container with
 * their own libraries, so one build serves every image, nothing restarts, and the environment needs no network.
 */
export class TransferTools {
  private readonly locks = new Locks();
  private archive: Promise<Buffer> | undefined;

  constructor(private readonly host: Pick<Host, "runtime" | "helperImage">) {}

  ensure({ id, odoo }: Instance, tool: TransferTool, notify: (text: string) => void): Promise<void> {
    return this.locks.hold(id, async () => {
      if ((await odoo.exec(["sh", "-c", `${WITH_SFTP_SERVER}; command -v ${tool}`])).exitCode === 0) return;
      this.archive ??= this.pack(notify).catch((error: unknown) => {
        this.archive = undefined;
        throw error;
      });
      const { exitCode, output } = await odoo.exec(["sh", "-ec", UNPACK], { user: "root", stdin: await this.archive });
      if (exitCode === 0) return;
      throw new DependencyError(
        `${tool} could not be copied into the container:\n${lastLines(output, 5)}\nCheck the free disk space. ${OTHER_WAY}`,
      );
    });
  }

  private async pack(notify: (text: string) => void): Promise<Buffer> {
    const script = await readFile(packagePath("assets", "image", "pack_transfer_tools.sh"), "utf8");
    const spec = { image: await this.ensureImage(notify), command: ["sh", "-ec", script, FOLDER] };
    const explain = (stderr: string): Error => new DependencyError(`Packing rsync failed: ${stderr}\n${OTHER_WAY}`);
    return buffer(this.host.runtime.containers.pipe(spec, { explain }));
  }

  private async ensureImage(notify: (text: string) => void): Promise<string> {
    const { runtime, helperImage } = this.host;
    const job = new Job();
    const base = (await helperImage.findPackages()) ?? (await helperImage.ensure(job));
    const name = `branchyard/transfer-tools:${digest((await runtime.images.idOf(base)) + INSTALL, 20)}`;
    if (await runtime.images.idOf(name)) return name;
    notify("Installing rsync and OpenSSH's sftp-server (once).");
    const layer = { base, files: [], command: ["sh", "-c", INSTALL], env: {}, shared: true, log: job.log };
    const { exitCode, output } = await runtime.images.derive(name, layer);
    if (exitCode === 0) return name;
    throw new DependencyError(
      `apt could not install ${PACKAGES.join(", ")}:\n${lastLines(output, 5)}\nCheck the network, and try again.`,
    );
  }
}
