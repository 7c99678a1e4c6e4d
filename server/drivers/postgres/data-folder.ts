import type { Containers } from "../runtime/containers.ts";
import type { PostgresServer } from "./server.ts";

// PostgreSQL ignores this folder, and clears files of this name from it at each start.
const TRY_CLONE = `mkdir -p base/pgsql_tmp; probe=base/pgsql_tmp/pgsql_tmp.clone_probe
trap 'rm -f "$probe"' EXIT; cp --reflink=always global/pg_control "$probe"`;

/** The folder in which a PostgreSQL server that runs in a container keeps its databases. */
export class DataFolder {
  private constructor(
    private readonly containers: Containers,
    private readonly container: string,
    private readonly path: string,
  ) {}

  /** Returns undefined if the server does not tell its administrator where that is. */
  static async of(server: PostgresServer, containers: Containers, container: string): Promise<DataFolder | undefined> {
    const { rows } = await server.admin.query("SELECT setting FROM pg_settings WHERE name = 'data_directory'");
    return rows[0] && new DataFolder(containers, container, rows[0].setting);
  }

  /** PostgreSQL cannot tell, as the system call that it clones with copies silently where it cannot clone. */
  async canClone(): Promise<boolean> {
    return (await this.run(TRY_CLONE)) !== undefined;
  }

  /** Returns undefined if the container does not have the folder, as when it is a proxy. */
  async freeBytes(): Promise<number | undefined> {
    const [, block, free] = /^(\d+) (\d+)$/m.exec((await this.run("stat -f -c '%S %a' base")) ?? "") ?? [];
    return free === undefined ? undefined : Number(block) * Number(free);
  }

  private async run(script: string): Promise<string | undefined> {
    const command = ["sh", "-ec", `cd "$1"\n${script}`, "sh", this.path];
    const result = await this.containers.exec(this.container, command, { user: "postgres" }).catch(() => undefined);
    return result?.exitCode === 0 ? result.output : undefined;
  }
}
