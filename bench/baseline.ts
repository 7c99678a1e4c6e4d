// A re-enactment of the steps that Oduflow's manual documents, with Docker's and Git's own commands and no sleeps.
// It is not a measurement of Oduflow.
import { execFile } from "node:child_process";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { findFreePort } from "../server/support/ports.ts";
import { scratchFolder } from "../test/support/repo.ts";
import type { Yard } from "../test/support/yard.ts";

const run = promisify(execFile);

export class Baseline {
  private made = 0;
  private constructor(
    private readonly yard: Yard,
    private readonly template: { id: string; image: string; layers: string; password: string },
  ) {}

  /** Its template is a copy of Branchyard's, less the compiled bundles, which the documented steps do not make. */
  static async from(yard: Yard, { database, odoo_image }: { database: string; odoo_image: string }) {
    const layers = (await yard.docker.getVolume(`branchyard-${yard.id}-layers`).inspect()).Mountpoint;
    const { password } = await yard.postgresLogin();
    const baseline = new Baseline(yard, { id: database.slice(-8), image: odoo_image, layers, password });
    await baseline.psql(
      "postgres",
      `CREATE ROLE baseline LOGIN SUPERUSER PASSWORD '${password}'`,
      `CREATE DATABASE baseline TEMPLATE ${database}`,
    );
    await baseline.psql("baseline", "DELETE FROM ir_attachment WHERE url LIKE '/web/assets/%'");
    return baseline;
  }

  async create(repository: string, branch: string) {
    const { id, image, layers, password } = this.template;
    const prefix = `branchyard-${this.yard.id}`;
    const database = `baseline_${++this.made}`;
    const name = `${prefix}-${database}`;
    const owned = ["--label", `branchyard.installation=${this.yard.id}`];
    const checkout = scratchFolder();
    const port = await findFreePort([]);

    await run("git", ["clone", "--depth=1", "--branch", branch, `file://${repository}`, checkout]);
    chmodSync(checkout, 0o755);
    await this.psql("postgres", `CREATE DATABASE ${database} TEMPLATE baseline`);
    // One container both asks for the uid and makes the overlay's folders.
    const folders = `id odoo; install -d -o odoo /layers/${database}/upper /layers/${database}/work /layers/${database}/data/filestore; chown odoo /layers/${database}/data`;
    await this.docker(
      "run",
      "--rm",
      "--network=none",
      "--user=0",
      "-v",
      `${prefix}-layers:/layers`,
      "--entrypoint=sh",
      image,
      "-c",
      folders,
    );
    const overlay = `o=lowerdir=${layers}/templates/${id},upperdir=${layers}/${database}/upper,workdir=${layers}/${database}/work`;
    await this.docker(
      "volume",
      "create",
      ...owned,
      "--opt",
      "type=overlay",
      "--opt",
      "device=overlay",
      "--opt",
      overlay,
      name,
    );

    const odoo = [
      "odoo",
      "-d",
      database,
      `--db_host=${prefix}-postgres`,
      "--db_user=baseline",
      `--db_password=${password}`,
      "--data-dir=/data",
      "--addons-path=/mnt/extra-addons",
      "--config=/dev/null",
    ];
    const installed = existsSync(join(checkout, "requirements.txt"))
      ? await this.installDependencies(checkout, name, owned)
      : image;
    await this.psql(database, "UPDATE fetchmail_server SET active = false", "UPDATE ir_mail_server SET active = false");
    const mounts = [
      `${checkout}:/mnt/extra-addons`,
      `${layers}/${database}/data:/data`,
      `${name}:/data/filestore/${database}`,
    ].flatMap((mount) => ["-v", mount]);
    await this.docker(
      "run",
      "-d",
      "--name",
      name,
      ...owned,
      `--network=${prefix}-default`,
      "--user=odoo",
      "-p",
      `127.0.0.1:${port}:8069`,
      ...mounts,
      "--entrypoint=",
      installed,
      ...odoo,
      "--dev=xml",
      "--max-cron-threads=0",
    );

    const pull = () => run("git", ["-C", checkout, "pull", "--rebase"]);
    const restart = () => this.docker("restart", name);
    return {
      direct_url: `http://127.0.0.1:${port}`,
      database,
      restart: () => pull().then(restart),
      upgrade: (module: string) =>
        pull()
          .then(() => this.docker("exec", name, ...odoo, "-u", module, "--stop-after-init", "--no-http"))
          .then(restart),
      remove: () => this.docker("rm", "--force", name),
    };
  }

  /** Containers here may have no route out, so this one shares the host's network, and is kept as an image. */
  private async installDependencies(checkout: string, name: string, owned: string[]) {
    const packages = readFileSync(join(checkout, "apt_packages.txt"), "utf8").replaceAll("\n", " ");
    const install = `apt-get update && apt-get install -y --no-install-recommends ${packages} && cd /code && pip3 install --break-system-packages -r requirements.txt`;
    await this.docker(
      "run",
      "--name",
      `${name}-setup`,
      ...owned,
      "--network=host",
      "--user=0",
      "-v",
      `${checkout}:/code`,
      "--entrypoint=sh",
      this.template.image,
      "-c",
      install,
    );
    await this.docker("commit", `${name}-setup`, name);
    return name;
  }

  private psql(database: string, ...statements: string[]) {
    return this.docker(
      "exec",
      `branchyard-${this.yard.id}-postgres`,
      "psql",
      "-U",
      "postgres",
      "-v",
      "ON_ERROR_STOP=1",
      database,
      ...statements.flatMap((sql) => ["-c", sql]),
    );
  }

  private docker(...args: string[]) {
    return run("docker", ["--host", this.yard.home.installation()?.engine ?? "", ...args], { maxBuffer: 2 ** 26 });
  }
}
