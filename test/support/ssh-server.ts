import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { requireProgram } from "./programs.ts";
import { scratchFolder } from "./repo.ts";
import { MACHINE, type RoutedEngine } from "./routed-engine.ts";

/** OpenSSH's server on a routed engine's machine, and an `ssh` that reaches it from the outside as the host "big". */
export class SshServer {
  private readonly folder = scratchFolder();
  /** With this, `ssh` is the one that has the key. */
  readonly path = `${this.folder}:${process.env.PATH}`;
  readonly address: string;
  private sshd: ChildProcess | undefined;

  constructor(private readonly engine: RoutedEngine) {
    this.address = `ssh://big${engine.address.slice("unix://".length)}`;
    requireProgram("/usr/sbin/sshd", "openssh-server");
    const file = (name: string) => join(this.folder, name);
    for (const key of ["host", "user"]) execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", file(key)]);
    const server = `ListenAddress ${MACHINE}\nHostKey ${file("host")}\nAuthorizedKeysFile ${file("user.pub")}\nStrictModes no\nPidFile none\n`;
    writeFileSync(file("sshd_config"), server);
    writeFileSync(file("known_hosts"), `big ${readFileSync(file("host.pub"))}`);
    const client = `Host big stranger\nHostName ${MACHINE}\nIdentityFile ${file("user")}\nUserKnownHostsFile ${file("known_hosts")}\nHost big\nHostKeyAlias big\n`;
    writeFileSync(file("config"), client);
    writeFileSync(file("ssh"), `#!/bin/sh\nexec ${engine.outside.join(" ")} /usr/bin/ssh -F ${file("config")} "$@"\n`, {
      mode: 0o755,
    });
  }

  /** In a PID namespace, so that stopping it ends its connections too. */
  async start() {
    mkdirSync("/run/sshd", { recursive: true });
    const command = [
      "unshare",
      "--pid",
      "--kill-child",
      "/usr/sbin/sshd",
      "-De",
      "-f",
      join(this.folder, "sshd_config"),
    ];
    const [program, ...words] = [...this.engine.machine, ...command];
    const sshd = spawn(program, words, { stdio: ["ignore", "ignore", "pipe"] });
    this.sshd = sshd;
    await new Promise((resolve) => sshd.stderr.on("data", (text) => text.includes("listening") && resolve(undefined)));
  }

  stop() {
    this.sshd?.kill("SIGKILL");
  }
}
