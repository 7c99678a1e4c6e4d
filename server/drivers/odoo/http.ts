import { type IncomingHttpHeaders, type OutgoingHttpHeaders, request } from "node:http";
import { KEEP_ALIVE_MS } from "../../support/ports.ts";

interface HttpRequest {
  method?: string;
  headers?: OutgoingHttpHeaders;
  body?: string;
  timeoutMs?: number;
}

interface HttpResponse {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  truncated: boolean;
}

const MAX_BODY_BYTES = 32 * 1024 * 1024;

/** Sends one request on a new connection, and follows no redirect. Returns undefined if nothing answers. */
export function sendToOdoo(
  url: string,
  { method, headers, body, timeoutMs }: HttpRequest = {},
): Promise<HttpResponse | undefined> {
  return new Promise((resolve) => {
    const signal = timeoutMs ? AbortSignal.timeout(timeoutMs) : undefined;
    const outgoing = request(url, { method, headers, signal, agent: false }, (incoming) => {
      const chunks: Buffer[] = [];
      let size = 0;
      const finish = (truncated: boolean): void =>
        resolve({
          status: incoming.statusCode ?? 0,
          headers: incoming.headers,
          body: Buffer.concat(chunks),
          truncated,
        });
      incoming.on("data", (chunk: Buffer) => {
        chunks.push(chunk);
        size += chunk.length;
        if (size <= MAX_BODY_BYTES) return;
        finish(true);
        incoming.destroy();
      });
      incoming.on("end", () => finish(false)).on("error", () => resolve(undefined));
    });
    outgoing.setSocketKeepAlive(true, KEEP_ALIVE_MS);
    outgoing.on("error", () => resolve(undefined)).end(body);
  });
}
