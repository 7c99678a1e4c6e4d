import { BranchyardError } from "../../support/errors.ts";
import { isSuccess, type Reply, type Send } from "../outgoing/send.ts";
import type { CommitStatus, Forge, PullRequest } from "./forge.ts";
import { readAddress } from "./repository-address.ts";

const MAX_PAGES = 20;
/** GitHub refuses more. */
const MAX_DESCRIPTION = 140;

/** One repository, through its forge's REST API. */
export class ForgeApi {
  private readonly root: string;
  private readonly project: string;

  constructor(
    private readonly forge: Forge,
    { repoUrl, apiUrl }: { repoUrl: string; apiUrl: string | null },
    private readonly token: string,
    private readonly send: Send,
  ) {
    const { origin, path } = readAddress(repoUrl);
    this.root = (apiUrl ?? forge.apiRoot(origin)).replace(/\/$/, "");
    // A forge that is served below a path has that path in its repositories' addresses too.
    const prefix = new URL(this.root).pathname.slice(1).replace(/api\/v\d$/, "");
    this.project = path.startsWith(prefix) ? path.slice(prefix.length) : path;
  }

  async openPulls(): Promise<PullRequest[]> {
    const pulls: PullRequest[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      const items = this.json(await this.request(this.forge.openPullsPath(this.project, page)));
      if (!Array.isArray(items)) throw this.unreadable();
      if (items.length === 0) break;
      // One that has no commit yet must not hide the others.
      pulls.push(...items.flatMap((item) => this.forge.pull.safeParse(item).data ?? []));
    }
    return pulls;
  }

  /** Undefined when the forge no longer has it. */
  async pull(number: number): Promise<PullRequest | undefined> {
    const reply = await this.request(this.forge.pullPath(this.project, number));
    if (reply.status === 404) return undefined;
    const { data } = this.forge.pull.safeParse(this.json(reply));
    if (!data) throw this.unreadable();
    return data;
  }

  async postStatus(status: CommitStatus): Promise<void> {
    const description = status.description.slice(0, MAX_DESCRIPTION);
    const { path, body } = this.forge.statusRequest(this.project, { ...status, description });
    const reply = await this.request(path, JSON.stringify(body));
    // GitLab's answer when the commit already has this state.
    if (!reply.body.includes("Cannot transition status")) this.check(reply);
  }

  private request(path: string, body?: string): Promise<Reply> {
    return this.send({ url: this.root + path, headers: this.forge.authorization(this.token), body });
  }

  private check(reply: Reply): void {
    if (isSuccess(reply)) return;
    const advice =
      reply.status < 500 && reply.status !== 429
        ? "Check api_url, and that the token may read pull requests and write commit statuses."
        : "It is asked again later.";
    throw new BranchyardError(
      "UnavailableError",
      `${this.root} answered ${reply.status} for ${this.project}. ${advice}`,
    );
  }

  private json(reply: Reply): unknown {
    this.check(reply);
    try {
      return JSON.parse(reply.body);
    } catch {
      throw this.unreadable();
    }
  }

  private unreadable(): BranchyardError {
    return new BranchyardError(
      "UnavailableError",
      `${this.root} did not answer as a forge does. Check forge and api_url.`,
    );
  }
}
