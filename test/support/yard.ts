import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Docker from "dockerode";
import pg from "pg";
import { Home } from "../../server/drivers/home/home.ts";
import { Secrets } from "../../server/drivers/home/secrets.ts";
import { type RunOptions, startCli } from "./cli.ts";
import { scratchFolder } from "./repo.ts";

/** One Branchyard home, driven through the built command, with ways to check the engine behind its back. */
export class Yard {
  readonly home: Home;

  constructor(
    root = scratchFolder(),
    readonly env: Record<string, string> = {},
    readonly via: string[] = [],
  ) {
    this.home = new Home(root);
  }

  configure(toml: string): this {
    writeFileSync(this.home.path("config.toml"), toml);
    return this;
  }

  /** The variables that point a command at this home and at no other. */
  get variables() {
    const own = { BRANCHYARD_HOME: this.home.root, BRANCHYARD_PORT: "0", BRANCHYARD_ROUTER_PORT: "0" };
    const foreign = { BRANCHYARD_URL: "", BRANCHYARD_TOKEN: "", BRANCHYARD_DATABASE_URL: "", BRANCHYARD_SSH_PORT: "" };
    return { ...own, ...foreign, ...this.env };
  }

  start(args: string[], options: RunOptions = {}) {
    return startCli(args, { via: this.via, ...options, env: { ...this.variables, ...options.env } });
  }

  run(args: string[], options?: RunOptions) {
    return this.start(args, options).done;
  }

  /** What a command prints, which must succeed. */
  async text(...args: string[]) {
    const { code, stdout, stderr } = await this.run(args);
    if (code !== 0) throw new Error(`branchyard ${args[0]} ${args[1]} exited ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  async call(tool: string, args: object = {}) {
    return JSON.parse(await this.text("call", tool, JSON.stringify(args), "--json"));
  }

  /** The error of a call that must fail with exit code 1. */
  async fails(tool: string, args: object) {
    const { code, stdout, stderr } = await this.run(["call", tool, JSON.stringify(args)]);
    if (code !== 1) throw new Error(`${tool} exited ${code}, not 1:\n${stdout}${stderr}`);
    return stderr.slice(stderr.search(/^\w+Error: /m));
  }

  get url() {
    return this.home.service()?.url ?? "";
  }

  api(path: string, init: RequestInit = {}) {
    return fetch(this.url + path, {
      ...init,
      headers: { Authorization: `Bearer ${this.home.ownerToken()}`, ...init.headers },
    });
  }

  /** For checks, where starting the command each time would only cost time. */
  async quick(tool: string, args: object = {}) {
    const answer = await this.as(this.home.ownerToken(), tool, args);
    if (!answer.ok) throw new Error(`${tool}: ${answer.error}`);
    return answer.result;
  }

  readonly key = async (name: string, args: object = {}): Promise<string> =>
    (await this.quick("create_api_key", { name, ...args })).token;

  /** The whole answer to a call with another token, or with none. */
  readonly as = async (token: string, tool: string, args: object = {}, more: object = {}) => {
    const headers = { Authorization: token ? `Bearer ${token}` : "", ...more };
    return (await this.api(`/api/tools/${tool}`, { method: "POST", headers, body: JSON.stringify(args) })).json();
  };

  async sql(env_name: string, query: string) {
    return (await this.quick("run_db_query", { env_name, query })).rows;
  }

  async value(env_name: string, query: string) {
    return (await this.sql(env_name, query))[0]?.[0];
  }

  async sh(env_name: string, command: string, user = "odoo") {
    return (await this.quick("run_odoo_command", { env_name, command, user })).output.trim();
  }

  async status(env_name: string) {
    const { environments } = await this.call("list_environments");
    return environments.find((environment) => environment.env_name === env_name)?.status;
  }

  get id() {
    return this.home.installation()?.id ?? "";
  }

  get docker() {
    const address = this.home.installation()?.engine ?? "";
    return address.startsWith("unix://") ? new Docker({ socketPath: address.slice("unix://".length) }) : new Docker();
  }

  /** The standard output of a shell command in a container on this home's engine. */
  inContainer(container: string, script: string, input?: string | Buffer): Buffer {
    const engine = ["--host", this.home.installation()?.engine ?? ""];
    return execFileSync("docker", [...engine, "exec", "-i", container, "sh", "-ec", script], {
      input,
      maxBuffer: 2 ** 30,
      stdio: "pipe",
    });
  }

  get postgresContainer() {
    return this.docker.getContainer(`branchyard-${this.id}-postgres`);
  }

  async postgresLogin() {
    const port = Number((await this.postgresContainer.inspect()).NetworkSettings.Ports["5432/tcp"][0].HostPort);
    return {
      host: "127.0.0.1",
      port,
      user: "postgres",
      password: new Secrets(this.home.secretKey()).password("postgres"),
    };
  }

  async asAdministrator(query: string, database = "postgres") {
    const client = new pg.Client({ ...(await this.postgresLogin()), database });
    // When PostgreSQL is killed, the query fails too.
    client.on("error", () => undefined);
    await client.connect();
    return (await client.query({ text: query, rowMode: "array" }).finally(() => client.end())).rows.flat();
  }

  /** The name of every container, volume, database, role and folder that exists for this home. */
  async inventory(): Promise<string[]> {
    const filters = { label: [`branchyard.installation=${this.id}`] };
    const containers = await this.docker.listContainers({ all: true, filters });
    const { Volumes } = await this.docker.listVolumes({ filters });
    const inFolder = (folder: string, depth: number): string[] =>
      depth === 0 || !existsSync(folder)
        ? []
        : readdirSync(folder, { withFileTypes: true })
            .filter((entry) => entry.isDirectory())
            .flatMap(({ name }) => [join(folder, name), ...inFolder(join(folder, name), depth - 1)]);
    const { workspaces, templateBuilds } = this.home.team("default");
    return [
      ...containers.flatMap(({ Names }) => Names.slice(0, 1)).filter((name) => !name.includes("-once-")),
      ...Volumes.map(({ Name }) => Name),
      ...(await this.asAdministrator(
        "SELECT datname FROM pg_database UNION ALL SELECT 'role ' || rolname FROM pg_roles",
      )),
      ...inFolder(workspaces, 2),
      ...inFolder(templateBuilds, 1),
    ].sort();
  }

  /** What exists with this text in its name. Other tests may be at work in the same home. */
  async traces(...parts: string[]) {
    return (await this.inventory()).filter((name) => parts.some((part) => name.replaceAll("_", "-").includes(part)));
  }

  get serviceLog() {
    return readFileSync(this.home.path("service.log"), "utf8");
  }

  killService() {
    const pid = this.home.service()?.pid;
    if (!pid) throw new Error("No service is running");
    process.kill(pid, "SIGKILL");
  }

  destroy() {
    return this.text("destroy", "--yes");
  }
}
