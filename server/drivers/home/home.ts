import { linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { ConflictError, hasCode, NotFoundError } from "../../support/errors.ts";
import { randomId, randomToken } from "../../support/ids.ts";

const HOME_FORMAT = 1;

const OWN_FILES = [
  "teams",
  "editor-sources",
  "stopped-pods",
  "service.json",
  "service.lock",
  "service.log",
  "service.log.1",
  "token",
  "login.json",
  "secret.key",
  "ssh_host_key",
  "installation.json",
] as const;

export const DEFAULT_TEAM = "default";

export interface Installation {
  format: number;
  /** Every container, volume, network, image, database and role that this home creates carries this id. */
  id: string;
  /** The engine that holds this home's data, once one was used. */
  engine?: string;
  /** The image that wrote the managed PostgreSQL's files. Another may sort text differently. */
  databaseImage?: string;
  /** Whether the engine mounts overlay volumes, once that was tried. */
  overlay?: boolean;
  /** The ports that replaced defaults that were in use. They are saved so that URLs stay the same. */
  movedPorts?: Record<string, number>;
}

/** Where clients reach the SSH gateway, and the fingerprint of its host key. */
export interface SshAddress {
  host: string;
  port: number;
  fingerprint: string;
}

export interface RunningService {
  pid: number;
  url: string;
  routerPort: number;
  ssh?: SshAddress;
  /** Messages to show to the user who started the service. */
  notices: string[];
}

/** The team server that `branchyard login` signed in to. */
export interface Login {
  url: string;
  token: string;
}

export interface TeamPaths {
  root: string;
  sanitize: string;
  odooConf: string;
  workspaces: string;
  templateBuilds: string;
  gitCaches: string;
  extraAddons: string;
  patches: string;
}

/** The folder that holds one installation's settings, keys and workspaces. */
export class Home {
  /** Everything that Branchyard writes at the top level of the home. */
  readonly ownFiles: readonly string[] = OWN_FILES;

  constructor(readonly root: string) {}

  static locate(): Home {
    const dataDirectory = process.env.XDG_DATA_HOME || join(homedir(), ".local", "share");
    return new Home(resolve(process.env.BRANCHYARD_HOME || join(dataDirectory, "branchyard")));
  }

  path(name: (typeof OWN_FILES)[number] | "config.toml"): string {
    return join(this.root, name);
  }

  team(name: string): TeamPaths {
    const root = join(this.path("teams"), name);
    return {
      root,
      sanitize: join(root, "odoo_sanitize"),
      odooConf: join(root, "odoo.conf"),
      workspaces: join(root, "workspaces"),
      templateBuilds: join(root, "template-builds"),
      gitCaches: join(root, "git"),
      extraAddons: join(root, "extra-addons"),
      patches: join(root, "patches"),
    };
  }

  /** Creates what is missing. Several processes may run this at once. */
  initialize(): Installation {
    // Only the top folders are private, because containers must be able to read what is mounted from below them.
    mkdirSync(this.path("teams"), { recursive: true, mode: 0o700 });
    const existing = this.installation();
    if (!existing) createOnce(this.path("secret.key"), randomToken());
    createOnce(this.path("token"), `by_${randomToken()}`);
    createOnce(this.path("installation.json"), JSON.stringify({ format: HOME_FORMAT, id: randomId() }));
    return existing ?? this.initialize();
  }

  installation(): Installation | undefined {
    const installation = readJson<Installation>(this.path("installation.json"));
    if (installation && installation.format > HOME_FORMAT) {
      throw new ConflictError(`${this.root} was written by a newer Branchyard. Update Branchyard.`);
    }
    return installation;
  }

  updateInstallation(changes: Partial<Installation>): void {
    replaceFile(this.path("installation.json"), JSON.stringify({ ...this.installation(), ...changes }));
  }

  ownerToken(): string {
    return readFileSync(this.path("token"), "utf8").trim();
  }

  secretKey(): string {
    const key = readOptional(this.path("secret.key"))?.trim();
    if (key) return key;
    throw new NotFoundError(
      `${this.path("secret.key")} is missing, and the databases cannot be opened without it. Restore it from a copy.`,
    );
  }

  /** Returns the SSH gateway's private key, and first stores a new one if there is none. */
  sshHostKey(generate: () => string): string {
    createOnce(this.path("ssh_host_key"), generate());
    return readFileSync(this.path("ssh_host_key"), "utf8");
  }

  /** Returns the record of the last service that started. That service may have been killed since. */
  service(): RunningService | undefined {
    return readJson<RunningService>(this.path("service.json"));
  }

  setService(service: RunningService | undefined): void {
    if (service) replaceFile(this.path("service.json"), JSON.stringify(service));
    else rmSync(this.path("service.json"), { force: true });
  }

  login(): Login | undefined {
    return readJson<Login>(this.path("login.json"));
  }

  setLogin(login: Login | undefined): void {
    mkdirSync(this.root, { recursive: true, mode: 0o700 });
    if (login) replaceFile(this.path("login.json"), JSON.stringify(login));
    else rmSync(this.path("login.json"), { force: true });
  }
}

function readOptional(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

function readJson<T>(path: string): T | undefined {
  const text = readOptional(path);
  return text === undefined ? undefined : JSON.parse(text);
}

function writeTempFile(path: string, text: string): string {
  const tempFile = `${path}.${process.pid}`;
  writeFileSync(tempFile, `${text}\n`, { mode: 0o600, flush: true });
  return tempFile;
}

function replaceFile(path: string, text: string): void {
  renameSync(writeTempFile(path, text), path);
}

function createOnce(path: string, text: string): void {
  if (readOptional(path) !== undefined) return;
  const tempFile = writeTempFile(path, text);
  try {
    linkSync(tempFile, path);
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  } finally {
    rmSync(tempFile);
  }
}
