import { type BranchyardError, ImageError, messageOf, UnavailableError } from "../../support/errors.ts";
import { registryLogin } from "./login.ts";

const TIMEOUT_MS = 60_000;

export interface RegistryRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: string | AsyncIterable<Buffer>;
  /** The answer may take any time to read. */
  isLarge?: boolean;
  /** These statuses are answers, and no failures. */
  tolerated?: number[];
}

/** Sends requests to a registry, and signs in as it asks, with the login that `docker login` stored. */
export class RegistryClient {
  private authorization: string | undefined;

  /** `name` is the repository as an image's name has it. */
  constructor(
    readonly origin: string,
    private readonly name: string,
  ) {}

  async send(path: string, request: RegistryRequest = {}): Promise<Response> {
    const url = new URL(path, this.origin);
    let response = await this.fetch(url, request, this.authorization);
    // A stream cannot be sent twice. The request that opened its upload has signed in.
    if (response.status === 401 && typeof request.body !== "object") {
      await response.body?.cancel();
      this.authorization = await this.signIn(response.headers.get("www-authenticate") ?? "");
      response = await this.fetch(url, request, this.authorization);
    }
    if (response.ok || request.tolerated?.includes(response.status)) return response;
    throw await this.refusal(response);
  }

  private async fetch(url: URL, request: RegistryRequest, authorization: string | undefined): Promise<Response> {
    const { method, body, isLarge } = request;
    const isStream = typeof body === "object";
    const headers = { ...request.headers, ...(authorization && { authorization }) };
    const signal = isLarge || isStream ? undefined : AbortSignal.timeout(TIMEOUT_MS);
    // To be able to follow a redirect, `fetch` would keep all of a stream in memory.
    const streaming = isStream && ({ duplex: "half", redirect: "error", window: null } as const);
    return fetch(url, { method, headers, body, signal, ...streaming } as RequestInit).catch((error: Error) => {
      throw new UnavailableError(
        `The registry at ${url.origin} does not answer: ${messageOf(error.cause ?? error)}\nCheck its address, and that the service reaches it.`,
      );
    });
  }

  private async signIn(challenge: string): Promise<string | undefined> {
    const { username, password } = (await registryLogin(`${this.name}/`)).credentials ?? {};
    const basic = username ? `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}` : undefined;
    const { realm, service, scope } = Object.fromEntries(
      [...challenge.matchAll(/(\w+)="([^"]*)"/g)].map(([, ...pair]) => pair),
    );
    if (!/^bearer/i.test(challenge) || !URL.canParse(realm)) return basic;
    const url = new URL(realm);
    if (service) url.searchParams.set("service", service);
    for (const each of scope?.split(" ") ?? []) url.searchParams.append("scope", each);
    const response = await this.fetch(url, {}, basic);
    if (!response.ok) throw await this.refusal(response);
    const { token, access_token } = (await response.json()) as Record<string, string | undefined>;
    return `Bearer ${token ?? access_token}`;
  }

  private async refusal(response: Response): Promise<BranchyardError> {
    const answer = (await response.json().catch(() => undefined)) as { errors?: { message?: string }[] } | undefined;
    const advice: Record<number, string> = {
      401: "Check the name, and the login in the pull secret.",
      403: "Check the name, and the login in the pull secret.",
      405: "Let the registry delete images, or delete them there.",
      429: "Add a login to the pull secret for a higher limit, or try again later.",
    };
    const reason = answer?.errors?.[0]?.message ?? response.statusText;
    return new ImageError(
      `${this.name} answers ${response.status}: ${reason}\n${advice[response.status] ?? "Check the registry."}`,
    );
  }
}
