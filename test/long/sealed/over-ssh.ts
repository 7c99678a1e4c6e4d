import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { dockerRuntime } from "../../../server/drivers/docker/docker-runtime.ts";
import { attach, page, viaRouter } from "../../support/odoo.ts";
import { eventually } from "../../support/patience.ts";
import { Repo } from "../../support/repo.ts";
import { runtimeContract } from "../../support/runtime-contract.ts";
import { SshServer } from "../../support/ssh-server.ts";
import { Yard } from "../../support/yard.ts";
import { engine } from "./routed-copies.ts";

const PING = "library/controllers/main.py";
const onLaptop = () => mkdtempSync(join(engine.hidden, "laptop-"));

/** The engine is in another network, and sees none of the laptop's folders. */
export function overSsh() {
  let server: SshServer;
  beforeAll(async () => {
    server = new SshServer(engine);
    await server.start();
    vi.stubEnv("PATH", server.path);
  });
  afterAll(() => {
    vi.unstubAllEnvs();
    server.stop();
  });

  describe("the runtime's contract", () =>
    runtimeContract({
      open: (installation, options) => dockerRuntime([server.address], installation, options),
      image: "branchyard/odoo-debian:19.0",
      helperBase: "branchyard/postgres-debian:17",
      makeRoot: onLaptop,
    }));

  describe("the daily path", () => {
    let yard: Yard;
    let repo: Repo;
    let env: { direct_url: string; url: string; database: string };
    const env_name = "main";

    beforeAll(async () => {
      yard = new Yard(onLaptop(), { DOCKER_HOST: server.address, BRANCHYARD_IMAGES: "debian" });
      repo = Repo.create({}, "smart-pull/base");
      await yard.call("init_template", { template_name: "library", modules: "library", repo_url: repo.path });
      env = await yard.call("create_environment", { branch: "main", template_name: "library", network: "sealed" });
    });
    afterAll(async () => {
      const { id } = yard;
      await yard.destroy();
      expect(engine.run(`docker --host ${engine.address} volume ls --quiet`)).not.toContain(id);
    });

    test("doctor passes, and names a host key that is not known or a socket that is not there", async () => {
      expect(await yard.text("doctor")).toMatch(/Docker .* at ssh:\/\/big.*copies of the home's folders/s);
      const failure = async (DOCKER_HOST: string) =>
        (await new Yard(undefined, { DOCKER_HOST }).run(["doctor"])).stdout;
      expect(await failure("ssh://stranger")).toMatch(/FAIL +Docker .*Host key verification failed.*without asking/);
      expect(await failure("ssh://big/missing.sock")).toMatch(/FAIL +Docker .*may use \/missing.sock/);
    });

    test("a pull is served at both addresses, with an edit that was made over there", async () => {
      await yard.sh(env_name, "sed -i 's/Open daily/Edited/' library/views/templates.xml", "root");
      repo.commit({
        [PING]: ["pong 1", "pong 2"],
        "library/models/book.py": ["    pages =", "    note = fields.Char()\n    pages ="],
      });
      expect(await yard.call("pull_and_apply", { env_name })).toMatchObject({ action: "upgrade" });
      expect([await page(env, "/library/ping"), (await viaRouter(`${env.url}/library/ping`)).body]).toEqual([
        "pong 2",
        "pong 2",
      ]);
      expect(await page(env, "/library/welcome")).toContain("Edited");
      expect(
        await yard.run(["exec", env_name, "--", "psql", "-Atc", "SELECT count(note) FROM library_book"]),
      ).toMatchObject({ stdout: "0\n" });
    });

    test("a backup brings back an attachment", async () => {
      const path = await attach(env, "order.txt", "An order");
      const { backup_id } = await yard.quick("create_backup", { env_name });
      await yard.sh(env_name, "find /var/lib/odoo/filestore -type f -delete");
      await yard.quick("restore_backup", { env_name, backup_id });
      expect(await page(env, path)).toBe("An order");
    });

    test("a folder of the laptop is served as a copy", async () => {
      const folder = new Repo(onLaptop());
      folder.git("clone", repo.path, ".");
      const args = { branch: "main", env_name: "folder", template_name: "library", local_path: folder.path };
      const made = await yard.call("create_environment", args);
      folder.write({ [PING]: ["pong 2", "not committed"] });
      await yard.call("pull_and_apply", { env_name: "folder" });
      expect(await page(made, "/library/ping")).toBe("not committed");
    });

    test("after a lost connection and after a new service, the same addresses serve again", async () => {
      server.stop();
      expect(await yard.fails("run_odoo_command", { env_name, command: "true" })).toContain("SSH cannot reach");
      await server.start();
      expect(await yard.sh(env_name, "echo back")).toBe("back");
      await eventually(() => page(env, "/library/ping").catch(String)).toBe("pong 2");
      yard.killService();
      await yard.text("ls");
      await eventually(() => page(env, "/library/ping").catch(String)).toBe("pong 2");
    });
  });
}
