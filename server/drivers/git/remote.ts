import { simpleGit } from "simple-git";
import { commandLine } from "../../support/command-line.ts";
import { type BranchyardError, GitError, messageOf, NotFoundError } from "../../support/errors.ts";
import { lastLines } from "../../support/text.ts";
import type { GitLogin } from "./address.ts";
import { environmentWithoutGit, runGit } from "./plumbing.ts";

export const WHOLE_HISTORY = 2 ** 31 - 1;
const IDLE_TIMEOUT_MS = 120_000;
const AUTHENTICATION_FAILURE =
  /Authentication failed|could not read (Username|Password)|returned error: 40[13]|Authorization error|credentials for \S+ not found/;
const USER_SETTINGS = /^GIT_(SSL_|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)$)/;
const WITHOUT_USER_SETTINGS = {
  HOME: "/nonexistent",
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_ALLOW_PROTOCOL: "https:http:git:file",
};
// The secret travels in the environment, where no process list shows it.
const CREDENTIAL_HELPER = `!f() { printf 'username=%s\\npassword=%s\\n' "$BRANCHYARD_GIT_USER" "$BRANCHYARD_GIT_PASSWORD"; }; f`;

/** A remote repository. The user's own Git settings, SSH agent and keys apply, but Git may never prompt. */
export class Remote {
  constructor(
    readonly url: string,
    private readonly login: GitLogin | undefined,
    /** If false, the user's keys, credential helpers and settings are not used. */
    private readonly asUser: boolean,
  ) {}

  /** Returns each branch's commit, and the branch that a clone would start on. */
  async branches(): Promise<{ tips: Map<string, string>; defaultBranch: string | undefined }> {
    const listing = await this.git(["ls-remote", "--symref", "--", this.url, "HEAD", "refs/heads/*"], "/");
    const tips = [...listing.matchAll(/^([0-9a-f]+)\trefs\/heads\/(.+)$/gm)];
    return {
      tips: new Map(tips.map(([, commit = "", branch = ""]) => [branch, commit])),
      defaultBranch: /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1],
    };
  }

  /** Maps the full name of each matching ref to its commit. An annotated tag gives the commit that it points at. */
  async refs(patterns: string[]): Promise<Map<string, string>> {
    // Only these options keep the server from sending a ref for every pull request.
    const only = patterns.every((pattern) => /^refs\/(heads|tags)\//.test(pattern)) ? ["--heads", "--tags"] : [];
    const listing = await this.git(["ls-remote", ...only, "--", this.url, ...patterns], "/");
    const refs = [...listing.matchAll(/^([0-9a-f]+)\t(.+?)(?:\^\{\})?$/gm)];
    return new Map(refs.map(([, commit = "", ref = ""]) => [ref, commit]));
  }

  async fetch(gitDir: string, refspecs: string[], depth: number): Promise<void> {
    const options = ["--no-tags", "--no-recurse-submodules", "--progress", "--force", `--depth=${depth}`];
    await this.git(["--bare", "fetch", ...options, "--", this.url, ...refspecs], gitDir);
  }

  /** Downloads the Git LFS files of a commit into `<gitDir>/lfs`. Each setting is a `lfs.name=value`. */
  async fetchLfs(gitDir: string, commit: string, settings: string[]): Promise<void> {
    // git-lfs starts SSH by itself, whatever protocols Git allows.
    if (!this.asUser && !/^https?:/.test(this.url)) throw this.toUserError("transport 'ssh' not allowed");
    const config = [`remote.origin.url=${this.url}`, "lfs.transfer.maxretries=2", "lfs.forceprogress=true"];
    await this.git(["--bare", "lfs", "fetch", "origin", commit], gitDir, [...config, ...settings]);
  }

  private async git(args: string[], baseDir: string, extraConfig: string[] = []): Promise<string> {
    const settings = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => USER_SETTINGS.test(name))),
      GIT_TERMINAL_PROMPT: "0",
      GIT_ALLOW_PROTOCOL: "https:http:ssh:git:file",
      ...(this.asUser ? await sshSettings() : WITHOUT_USER_SETTINGS),
    };
    const inherited = Object.entries(environmentWithoutGit()).filter(
      ([name]) => !/ASKPASS|EDITOR|PAGER|^(VISUAL|PREFIX)$/.test(name),
    );
    const env = {
      ...Object.fromEntries(inherited),
      ...settings,
      LC_ALL: "C",
      GCM_INTERACTIVE: "never",
      ...(this.login && { BRANCHYARD_GIT_USER: this.login.username, BRANCHYARD_GIT_PASSWORD: this.login.password }),
    };
    const config = this.login
      ? ["credential.helper=", `credential.${new URL(this.url).origin}.helper=${CREDENTIAL_HELPER}`]
      : [];
    try {
      return await simpleGit({
        baseDir,
        config: [...config, ...extraConfig],
        allowConfig: ["credential.*", "lfs.*", "remote.origin.url"],
        allowEnvironment: Object.keys(env),
        timeout: { block: IDLE_TIMEOUT_MS },
      })
        .env(env)
        .raw(args);
    } catch (error) {
      throw this.toUserError(messageOf(error));
    }
  }

  private toUserError(output: string): BranchyardError {
    const hidden = this.login ? output.replaceAll(this.login.password, "***") : output;
    const detail = lastLines(hidden.replace(/^.*\r/gm, ""), 6);
    const failure = (message: string): BranchyardError => new GitError(message);
    if (/couldn't find remote ref|not our ref|unadvertised object/.test(output)) {
      return new NotFoundError(`${this.url} does not have that: ${detail}`);
    }
    if (/'lfs' is not a git command/.test(output))
      return failure("git-lfs is not installed on the service's machine. Install it, then pull.");
    if (AUTHENTICATION_FAILURE.test(output)) {
      const cause = this.login ? "the user name or token is wrong" : "it needs a user name and token";
      return failure(
        `Authentication failed for ${this.url}: ${cause}. Run \`${commandLine("call setup_repo_auth", [this.url])}\` in a terminal, which asks for one.`,
      );
    }
    if (/transport 'ssh' not allowed/.test(output))
      return failure("SSH would use the owner's keys, so only the first team may. Use an HTTPS address with a token.");
    if (/Host key verification failed/.test(output)) {
      return failure(`SSH does not know the host of ${this.url}. Connect to it once with \`ssh\` and accept its key.`);
    }
    if (/Permission denied \(/.test(output)) {
      return failure(
        `${this.url} refused your SSH keys. Load one with \`ssh-add\`, then run \`branchyard service stop\`.`,
      );
    }
    if (/failed to fetch some objects/.test(output))
      return failure(
        `The Git LFS server of ${this.url} did not give them. Check the network, and that they were pushed.\n${detail}`,
      );
    if (/block timeout/.test(output))
      return failure(`${this.url} was silent for two minutes. Check the network and try again.`);
    return failure(`Git cannot read the repository ${this.url}. Check the address and your access.\n${detail}`);
  }
}

let configuredSsh: Promise<string> | undefined;

async function sshSettings(): Promise<{ GIT_SSH_COMMAND: string }> {
  configuredSsh ??= runGit(["config", "core.sshCommand"], { cwd: "/" }).then(String, () => "");
  const command = process.env.GIT_SSH_COMMAND || (await configuredSsh).trim() || "ssh";
  return { GIT_SSH_COMMAND: `${command} -o BatchMode=yes -o ConnectTimeout=15` };
}
