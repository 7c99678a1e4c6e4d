// `npm run bench:import`: a 2 GB import against unzip plus psql. It needs Linux and 12 GB of disk.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFileSync, chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { storedName } from "../test/support/backups.ts";
import { requireProgram } from "../test/support/programs.ts";
import { Repo, scratchFolder } from "../test/support/repo.ts";
import { Yard } from "../test/support/yard.ts";
import { seconds } from "./measure.ts";

const FILES = 50_000;
const FILE_BYTES = 1.5 * 2 ** 30;
const SQL_BYTES = 0.5 * 2 ** 30;

const scratch = scratchFolder();
chmodSync(scratch, 0o755);
process.env.BRANCHYARD_TEST_SCRATCH = scratch;
const yard = new Yard();
const repo_url = Repo.create({ "README.md": "No modules" }).path;
const shell = (script: string) => execFileSync("sh", ["-ec", script], { cwd: scratch, stdio: "pipe" });
const peakMb = () =>
  Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${yard.home.service()?.pid}/status`, "utf8"))?.[1]) / 1024;

/** Earlier writes must not be paid for by what is timed. */
function timed(work: () => unknown) {
  shell("sync");
  return seconds(async () => work());
}

/** A real backup of an empty Odoo, and the same with a large indexed table and many files. */
async function generate() {
  await yard.call("create_environment", { branch: "main", repo_url });
  const { location } = await yard.call("create_backup", { env_name: "main" });
  shell(`cp '${location}' small.zip; unzip -q small.zip -d large; rm large/SHA256SUMS`);
  await yard.call("delete_environment", { env_name: "main" });
  for (let count = 0; count < FILES; count++) {
    // One in a hundred is a large scan, and one in three is text.
    const size = Math.round((FILE_BYTES / FILES) * (count % 100 === 0 ? 50 : 50 / 99));
    const content = count % 3 === 0 ? randomBytes(size / 2).toString("hex") : randomBytes(size);
    const path = join(scratch, "large", "filestore", storedName(content));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
  const append = (sql: string) => appendFileSync(join(scratch, "large", "dump.sql"), sql);
  append("CREATE TABLE public.message (id int, subject text, body text);\nCOPY public.message FROM stdin;\n");
  for (let id = 0, bytes = 0; bytes < SQL_BYTES; ) {
    const row = () => `${++id}\t${randomBytes(16).toString("hex")}\t${`<p>Order ${id} is confirmed.</p>`.repeat(14)}\n`;
    const rows = Array.from({ length: 10_000 }, row).join("");
    append(rows);
    bytes += rows.length;
  }
  append("\\.\nALTER TABLE public.message ADD PRIMARY KEY (id);\nCREATE INDEX ON public.message (subject);\n");
  shell("cd large; zip -qr -1 ../large.zip .; cd ..; rm -r large");
}

async function plainRestore() {
  const inPostgres = `docker --host ${yard.home.installation()?.engine} exec -i -e PGUSER=postgres ${yard.postgresContainer.id}`;
  const unzip = await timed(() => shell("unzip -q large.zip -d plain"));
  const psql = await timed(() =>
    shell(`${inPostgres} sh -c 'createdb plain; psql -q -o /dev/null plain' <plain/dump.sql`),
  );
  shell(`${inPostgres} dropdb plain; rm -r plain`);
  return { unzip, psql };
}

async function newEnvironment(template_name: string) {
  const { database } = await yard.call("create_environment", {
    branch: "main",
    env_name: template_name,
    template_name,
    repo_url,
  });
  const [{ steps }] = (await yard.call("list_jobs")).jobs.filter(({ tool }) => tool === "create_environment");
  const step = (wanted: string) => steps.find(({ name }) => name === wanted).seconds;
  const size = yard.inContainer(`branchyard-${yard.id}-layers`, `du -sk /layers/instances/${database.slice(-8)}/files`);
  return {
    database_seconds: step("Clone the database"),
    filestore_seconds: step("Prepare the filestore"),
    filestore_kb: Number.parseInt(String(size), 10),
  };
}

try {
  for (const program of ["zip", "unzip"]) requireProgram(program);
  await generate();
  const load = (name: string) =>
    yard.call("import_template", { source: join(scratch, `${name}.zip`), template_name: name });
  await load("small");
  const { unzip, psql } = await plainRestore();
  const imported = await timed(() => load("large"));
  const figures = {
    import: { unzip, psql, seconds: imported, ratio: imported / (unzip + psql), peak_memory_mb: peakMb() },
    small: await newEnvironment("small"),
    large: await newEnvironment("large"),
  };
  await yard.text("service", "stop");
  await yard.call("list_backups");
  const backup = await timed(() => yard.call("create_backup", { env_name: "large" }));
  console.log(JSON.stringify({ ...figures, backup: { seconds: backup, peak_memory_mb: peakMb() } }, null, 2));
} finally {
  await yard.destroy();
  rmSync(scratch, { recursive: true, force: true });
}
