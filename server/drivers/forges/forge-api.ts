import * as z from "zod";
import { BranchyardError, type ErrorCode, UnavailableError } from "../../support/errors.ts";
import { excerpt } from "../../support/redact.ts";
import { tryParseJson } from "../../support/text.ts";
import { isSuccess, type OutgoingResponse, type Send } from "../outgoing/send.ts";
import { type CommitStatus, type Forge, type ForgeRepository, type PullRequest, readRepository } from "./forge.ts";
import { redirectTarget } from "./redirects.ts";
import { readAddress } from "./repository-address.ts";

const MAX_PAGES = 20;
const MAX_REDIRECTS = 3;
/** GitHub refuses a longer description. */
const MAX_DESCRIPTION = 140;

/** A client for one repository in its forge's REST API. */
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

  /** Returns undefined if the forge does not say. The id comes first, as another repository may have the name. */
  async repository(id: number | undefined): Promise<ForgeRepository | undefined> {
    for (const project of [...(id === undefined ? [] : [id]), this.project]) {
      const response = await this.request(this.forge.repositoryPath(project));
      if (response.status === 404) continue;
      const found = isSuccess(response) ? readRepository(tryParseJson(response.body)) : undefined;
      return found?.id === undefined ? undefined : found;
    }
    return undefined;
  }

  async openPulls(): Promise<PullRequest[]> {
    const pulls: PullRequest[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      const items = this.json(await this.request(this.forge.openPullsPath(this.project, page)));
      if (!Array.isArray(items)) throw this.unreadable();
      if (items.length === 0) break;
      // A pull request that has no commit yet must not hide the others.
      pulls.push(...items.flatMap((item) => this.forge.pull.safeParse(item).data ?? []));
    }
    return pulls;
  }

  /** Returns undefined if the forge no longer has the pull request. */
  async pull(number: number): Promise<PullRequest | undefined> {
    const response = await this.request(this.forge.pullPath(this.project, number));
    if (response.status === 404) return undefined;
    const { data } = this.forge.pull.safeParse(this.json(response));
    if (!data) throw this.unreadable();
    return data;
  }

  /** Returns the pipeline that GitLab put it in. A commit that the forge does not have gives a `NotFoundError`. */
  async postStatus(status: CommitStatus): Promise<number | undefined> {
    const description = excerpt(status.description, MAX_DESCRIPTION);
    const { path, body } = this.forge.statusRequest(this.project, { ...status, description });
    const response = await this.request(path, JSON.stringify(body));
    // GitLab answers this when the commit already has this state.
    if (response.body.includes("Cannot transition status")) return status.pipeline;
    this.check(response, [404, 422].includes(response.status) ? "NotFoundError" : "UnavailableError");
    return z.object({ pipeline_id: z.int() }).safeParse(tryParseJson(response.body)).data?.pipeline_id;
  }

  /** A renamed repository answers with a redirect. The token follows it within this API only. */
  private async request(path: string, body?: string): Promise<OutgoingResponse> {
    const headers = this.forge.authorization(this.token);
    let url = this.root + path;
    for (let redirects = 0; ; redirects++) {
      const response = await this.send({ url, headers, body });
      const next = redirectTarget(response, url);
      if (!next?.startsWith(`${new URL(this.root).href.replace(/\/$/, "")}/`) || redirects === MAX_REDIRECTS)
        return response;
      url = next;
    }
  }

  private check(response: OutgoingResponse, code: ErrorCode = "UnavailableError"): void {
    if (isSuccess(response)) return;
    const advice =
      response.status < 500 && response.status !== 429
        ? "Check api_url, and that the token may read pull requests and write commit statuses."
        : "It is asked again later.";
    throw new BranchyardError(code, `${this.root} answered ${response.status} for ${this.project}. ${advice}`);
  }

  private json(response: OutgoingResponse): unknown {
    this.check(response);
    return tryParseJson(response.body);
  }

  private unreadable(): BranchyardError {
    return new UnavailableError(`${this.root} did not answer as a forge does. Check forge and api_url.`);
  }
}
