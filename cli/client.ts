import type { IncomingMessage } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { StreamLine } from "../server/api/calls.ts";
import type { Progress } from "../server/core/jobs/job.ts";
import { Home, type RunningService } from "../server/drivers/home/home.ts";
import { BranchyardError, InterruptedError, UnavailableError, UsageError } from "../server/support/errors.ts";
import type { ToolResponse } from "../server/tools/invoker.ts";
import { ensureService, runningService } from "./background.ts";
import { chosenServer } from "./server-choice.ts";
import { type CallContext, CallError } from "./tool-hints.ts";
import { unreachable } from "./unreachable.ts";

export type Reply<Result> = Omit<ToolResponse, "result"> & { result: Result; call: CallContext };

/** Calls the service over HTTP. */
export class Client {
  private constructor(
    readonly url: string,
    readonly headers: Record<string, string>,
  ) {}

  /** Whether the service may be on another machine, or the key may not name a path on this one. */
  static get isRemote(): boolean {
    const home = Home.locate();
    const { url, token } = chosenServer(home);
    return Boolean(url || (token && !(home.installation() && token === home.ownerToken())));
  }

  /** Starts this home's service if none runs, unless commands go to another. */
  static connect(extraHeaders: Record<string, string> = {}): Promise<Client> {
    return Client.create(extraHeaders, ensureService);
  }

  /** Fails rather than start this home's service. */
  static connectIfRunning(): Promise<Client> {
    return Client.create({}, async (home) => {
      const service = await runningService(home);
      if (service) return service;
      throw new UnavailableError("The service is not running. Start it with `branchyard service start`.");
    });
  }

  private static async create(
    extraHeaders: Record<string, string>,
    findService: (home: Home) => Promise<RunningService>,
  ): Promise<Client> {
    const home = Home.locate();
    const { url, token } = chosenServer(home);
    const client = (address: string, bearer: string | undefined): Client =>
      new Client(address, {
        ...extraHeaders,
        ...(bearer && { Authorization: `Bearer ${bearer}` }),
        "X-Branchyard-Team": process.env.BRANCHYARD_TEAM ?? "",
      });
    if (!url) return client((await findService(home)).url, token || home.ownerToken());
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
      throw new UsageError("BRANCHYARD_URL must be an http:// or https:// address. Correct or unset it.");
    }
    return client(url, token);
  }

  async call<Result extends object = object>(
    tool: string,
    args: object,
    onProgress?: (progress: Progress) => void,
    signal?: AbortSignal,
    onJob?: (id: string) => void,
  ): Promise<Reply<Result>> {
    const response = await this.request(`/api/tools/${tool}`, JSON.stringify(args), signal);
    const { env_name, modules } = args as CallContext;
    const call = { tool, env_name, modules };
    const jobId = response.headers["branchyard-job"];
    if (typeof jobId === "string") onJob?.(jobId);
    try {
      for await (const json of this.lines(response)) {
        const line: StreamLine = JSON.parse(json);
        if (line.type !== "answer") onProgress?.(line);
        else if (line.ok) return { ...line, result: line.result as Result, call };
        else throw new CallError(line.code, line.error, call);
      }
    } catch (error) {
      if (error instanceof BranchyardError) throw error;
    }
    throw new InterruptedError(
      "The service stopped before it answered. Run the command again: it first finishes or undoes that work.",
    );
  }

  async toolNames(): Promise<string[]> {
    const { tools } = JSON.parse(await text(await this.request("/api/tools"))) as { tools: { name: string }[] };
    return tools.map(({ name }) => name);
  }

  lines(response: IncomingMessage): AsyncIterable<string> {
    const lines = createInterface({ input: response, crlfDelay: Number.POSITIVE_INFINITY });
    response.on("error", () => lines.close());
    return lines;
  }

  /**
   * Sends a POST if there is a body, else a GET. It avoids Node's fetch, which is slow to load and times out after five
   * silent minutes.
   */
  async request(path: string, body?: string | AsyncIterable<Buffer>, signal?: AbortSignal): Promise<IncomingMessage> {
    const { request } = await (this.url.startsWith("https:") ? import("node:https") : import("node:http"));
    const headers = {
      ...this.headers,
      Accept: "application/x-ndjson",
      "Content-Type": "application/json",
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const method = body === undefined ? "GET" : "POST";
      const outgoing = request(this.url + path, { method, headers, agent: false, signal }, resolve);
      outgoing.on("error", (error) => reject(this.unreachable(error)));
      if (typeof body === "object") pipeline(body, outgoing).catch(reject);
      else outgoing.end(body);
    });
    if (response.statusCode === 200) return response;
    const answer = await text(response);
    if (!answer.startsWith('{"ok":false')) throw this.unreachable(`HTTP ${response.statusCode}`);
    const { code, error } = JSON.parse(answer);
    throw new BranchyardError(code, error);
  }

  private unreachable(cause: unknown): BranchyardError {
    if (process.env.BRANCHYARD_URL) return unreachable(this.url, cause, "Check BRANCHYARD_URL");
    const isLogin = chosenServer(Home.locate()).url !== undefined;
    return unreachable(
      this.url,
      cause,
      `Run the command again${isLogin ? ", or `branchyard logout` to work locally" : ""}`,
    );
  }
}
