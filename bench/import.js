// Measures a 2 GB import against unzip plus psql, in a home of its own. Needs Linux, zip, unzip and 12 GB of disk.
// Usage: npm run build && node bench/import.js [folder]. A folder keeps the generated backup for the next run.
import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const FILES = 50_000;
const FILE_BYTES = 1.5 * 2 ** 30;
const SQL_BYTES = 0.5 * 2 ** 30;
const BIN = fileURLToPath(new URL("../bin/branchyard.js", import.meta.url));

const folder = resolve(process.argv[2] ?? mkdtempSync(join(tmpdir(), "branchyard-bench-")));
const at = (...parts) => join(folder, ...parts);
const env = { ...process.env, BRANCHYARD_HOME: at("home"), BRANCHYARD_PORT: "0", BRANCHYARD_ROUTER_PORT: "0" };
const run = (command, ...args) => String(execFileSync(command, args, { cwd: folder, env, stdio: "pipe" }));
const shell = (script) => run("sh", "-ec", script);
const branchyard = (...args) => run(process.execPath, BIN, ...args);
const call = (tool, args = {}) => JSON.parse(branchyard("call", tool, JSON.stringify(args), "--json"));
const homeFile = (name) => JSON.parse(readFileSync(at("home", name), "utf8"));
const peakMb = () => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${homeFile("service.json").pid}/status`))[1] >> 10;

function seconds(work) {
  shell("sync");
  const started = performance.now();
  work();
  return Math.round((performance.now() - started) / 100) / 10;
}

/** A real backup of an empty Odoo, and the same with a large indexed table and many files. */
function generate() {
  shell(
    "git init -qb main repo; git -C repo -c user.name=Bench -c user.email=b@example.com commit -qm A --allow-empty",
  );
  call("create_environment", { branch: "main", repo_url: at("repo") });
  shell(`cp '${call("create_backup", { env_name: "main" }).location}' small.zip; unzip -q small.zip -d large`);
  call("delete_environment", { env_name: "main" });
  rmSync(at("large", "SHA256SUMS"));
  for (let count = 0; count < FILES; count++) {
    // One in a hundred is a large scan, and one in three is text.
    const size = Math.round((FILE_BYTES / FILES) * (count % 100 === 0 ? 50 : 50 / 99));
    const content = count % 3 === 0 ? randomBytes(size / 2).toString("hex") : randomBytes(size);
    const sha1 = createHash("sha1").update(content).digest("hex");
    mkdirSync(at("large", "filestore", sha1.slice(0, 2)), { recursive: true });
    writeFileSync(at("large", "filestore", sha1.slice(0, 2), sha1), content);
  }
  const append = (sql) => appendFileSync(at("large", "dump.sql"), sql);
  append("CREATE TABLE public.message (id int, subject text, body text);\nCOPY public.message FROM stdin;\n");
  for (let id = 0, bytes = 0; bytes < SQL_BYTES; ) {
    const row = () => `${++id}\t${randomBytes(16).toString("hex")}\t${`<p>Order ${id} is confirmed.</p>`.repeat(14)}\n`;
    const rows = Array.from({ length: 10_000 }, row).join("");
    append(rows);
    bytes += rows.length;
  }
  append("\\.\nALTER TABLE public.message ADD PRIMARY KEY (id);\nCREATE INDEX ON public.message (subject);\n");
  shell("cd large; zip -qr -1 ../draft.zip .; cd ..; mv draft.zip large.zip; rm -r large");
}

function plainRestore() {
  const { id, engine } = homeFile("installation.json");
  const inPostgres = `docker --host ${engine} exec -i -e PGUSER=postgres branchyard-${id}-postgres`;
  const unzip = seconds(() => shell("unzip -q large.zip -d plain"));
  const psql = seconds(() => shell(`${inPostgres} sh -c 'createdb plain; psql -q -o /dev/null plain' <plain/dump.sql`));
  shell(`${inPostgres} dropdb plain; rm -r plain`);
  return { unzip, psql };
}

function newEnvironment(template_name) {
  call("create_environment", { branch: "main", env_name: template_name, template_name, repo_url: at("repo") });
  const { steps } = call("list_jobs").jobs.find(({ tool }) => tool === "create_environment");
  const layer = `/layers/instances/${call("get_environment_info", { env_name: template_name }).database.slice(-8)}/files`;
  const { id, engine, databaseImage } = homeFile("installation.json");
  const du = `run --rm --network none -v branchyard-${id}-layers:/layers --entrypoint du ${databaseImage} -sk ${layer}`;
  return {
    seconds: steps.find(({ name }) => name === "Prepare the filestore").seconds,
    kb: Number.parseInt(shell(`docker --host ${engine} ${du}`), 10),
  };
}

mkdirSync(folder, { recursive: true });
try {
  if (!existsSync(at("large.zip"))) generate();
  call("import_template", { source: at("small.zip"), template_name: "small" });
  const { unzip, psql } = plainRestore();
  const imported = seconds(() => call("import_template", { source: at("large.zip"), template_name: "large" }));
  console.log(
    `unzip ${unzip} s + psql ${psql} s; import ${imported} s, ${(imported / (unzip + psql)).toFixed(2)} times`,
  );
  console.log(`The service's peak memory: ${peakMb()} MB`);
  console.log("A new environment's filestore:", { small: newEnvironment("small"), large: newEnvironment("large") });
  branchyard("service", "stop");
  call("list_backups");
  console.log(`Backup: ${seconds(() => call("create_backup", { env_name: "large" }))} s, peak memory ${peakMb()} MB`);
} finally {
  branchyard("destroy", "--yes");
  if (!process.argv[2]) rmSync(folder, { recursive: true });
}
