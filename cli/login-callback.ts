import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { CLI_CALLBACK } from "../server/core/access/oauth/cli-client.ts";
import { InterruptedError } from "../server/support/errors.ts";
import { LOOPBACK, listen } from "../server/support/ports.ts";
import { MINUTE_MS } from "../server/support/time.ts";

const WAIT_MINUTES = 15;

interface Callback {
  redirectUri: string;
  /** The address that the browser was sent back to. */
  answer: Promise<URL>;
  close(): void;
}

/** Waits for the browser to come back. A browser on another machine cannot, so its address may be pasted instead. */
export async function listenForCallback(state: string): Promise<Callback> {
  const server = createServer();
  const redirectUri = Object.assign(new URL(CLI_CALLBACK), { port: await listen(server, 0, LOOPBACK) }).href;
  const pasted = createInterface({ input: process.stdin });
  const answerIn = (text: string): URL | undefined => {
    const url = URL.canParse(text, redirectUri) ? new URL(text, redirectUri) : undefined;
    return url?.searchParams.get("state") === state ? new URL(url.search, redirectUri) : undefined;
  };

  const answer = new Promise<URL>((resolve, reject) => {
    server.on("request", (request, response) => {
      const url = answerIn(request.url ?? "");
      response.writeHead(url ? 200 : 404, { "Content-Type": "text/plain; charset=utf-8", Connection: "close" });
      response.end(url ? "You can close this tab, and go back to the terminal.\n" : "", () => url && resolve(url));
    });
    pasted.on("line", (line) => {
      const url = answerIn(line.trim());
      if (url) resolve(url);
      else if (line.trim()) console.error(`That is not this sign-in's answer, which starts with ${redirectUri}?`);
    });
    const timeout = new InterruptedError(`Nobody signed in within ${WAIT_MINUTES} minutes. Run the command again.`);
    setTimeout(() => reject(timeout), WAIT_MINUTES * MINUTE_MS).unref();
  });
  return {
    redirectUri,
    answer,
    close(): void {
      pasted.close();
      process.stdin.destroy();
      server.close().closeAllConnections();
    },
  };
}
