import { InvalidFileError, QueryError } from "../../support/errors.ts";
import { lastLines } from "../../support/text.ts";
import { corruptFileError } from "../archives/entry.ts";
import type { Login, PostgresServer } from "../postgres/server.ts";
import type { Containers } from "../runtime/containers.ts";

const PORTABLE_FLAGS = "--no-owner --no-privileges --no-tablespaces";
const VERSION_ADVICE = "set database.image in config.toml to an image of that PostgreSQL version";

interface Deps {
  containers: Containers;
  postgres: PostgresServer;
  /** Returns an image that has pg_dump and pg_restore. */
  image(): Promise<string>;
  network(): Promise<{ network: string; hosts: Record<string, string> }>;
}

/** Runs pg_dump and pg_restore, each in a container of its own. Both output plain SQL. */
export class DumpPrograms {
  constructor(private readonly deps: Deps) {}

  async *dump({ database, user, password }: Login): AsyncGenerator<Buffer> {
    const { containers, postgres, image, network } = this.deps;
    const { containerHost, containerPort } = postgres.address;
    const env = {
      PGHOST: containerHost,
      PGPORT: `${containerPort}`,
      PGDATABASE: database,
      PGUSER: user,
      PGPASSWORD: password,
    };
    const explain = (stderr: string): Error => {
      const advice = stderr.includes("version mismatch") ? VERSION_ADVICE : "correct that in the database";
      return new QueryError(`pg_dump failed: ${lastLines(stderr, 4)}\nTo back up, ${advice}.`);
    };
    const command = ["pg_dump", "--encoding=UTF8", ...PORTABLE_FLAGS.split(" ")];
    yield* containers.pipe({ image: await image(), user: "nobody", command, env, ...(await network()) }, { explain });
  }

  /** Converts the custom format, or a tar of the directory format. The container has no network. */
  async *toSql(format: "custom" | "directory", input: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
    const restore = `pg_restore ${PORTABLE_FLAGS} --file=-`;
    const script = format === "custom" ? restore : `cd "$(mktemp -d)" && tar -x && ${restore} --format=directory .`;
    const explain = (stderr: string): Error =>
      stderr.includes("unsupported version")
        ? new InvalidFileError(
            `${name} comes from a newer pg_dump than this PostgreSQL can read. Dump it again with --format=plain.`,
          )
        : corruptFileError(name, lastLines(stderr, 1).replace(/^pg_restore: (error: )?/, ""));
    const spec = { image: await this.deps.image(), user: "nobody", command: ["sh", "-c", script] };
    yield* this.deps.containers.pipe(spec, { input, explain });
  }
}
