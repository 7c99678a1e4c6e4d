import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import type { LookupFunction } from "node:net";
import { UnavailableError } from "../../support/errors.ts";
import { VERSION } from "../../support/package.ts";
import { parseTarget, permittedAddresses } from "./guard.ts";

const TIMEOUT_SECONDS = 10;
const MAX_RESPONSE_BYTES = 16 * 1024 * 1024;

export interface OutgoingRequest {
  url: string;
  headers: Record<string, string>;
  /** JSON to post. Without it, the request is a GET. */
  body?: string;
}

export interface OutgoingResponse {
  status: number;
  body: string;
  /** The target of a redirect. */
  location?: string;
}

export type Send = (request: OutgoingRequest) => Promise<OutgoingResponse>;

export const isSuccess = ({ status }: OutgoingResponse): boolean => status >= 200 && status < 300;

/** Sends a request to permitted addresses only, and follows no redirect. Errors name the host but not the URL. */
export async function send(
  { url: target, headers, body }: OutgoingRequest,
  allowed: string[],
): Promise<OutgoingResponse> {
  const url = parseTarget(target);
  const addresses = await permittedAddresses(url, allowed);
  const lookup: LookupFunction = (_host, { all }, callback) =>
    all ? callback(null, addresses) : callback(null, addresses[0]?.address ?? "", addresses[0]?.family);
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const options = {
    method: body === undefined ? "GET" : "POST",
    headers: { "User-Agent": `Branchyard/${VERSION}`, ...(body && { "Content-Type": "application/json" }), ...headers },
    // A pooled connection would skip the lookup.
    agent: false,
    lookup,
    signal,
  };
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (url.protocol === "https:" ? secureRequest : plainRequest)(url, options, resolve).on("error", reject).end(body);
    });
    return { status: response.statusCode ?? 0, body: await readBounded(response), location: response.headers.location };
  } catch (error) {
    const cause = signal.aborted ? `no answer in ${TIMEOUT_SECONDS} s` : (error as NodeJS.ErrnoException).code;
    throw new UnavailableError(
      `The request to ${url.host} failed (${cause ?? "broken connection"}). Check the address, and that it is up.`,
    );
  }
}

async function readBounded(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_RESPONSE_BYTES) break;
  }
  return String(Buffer.concat(chunks));
}
