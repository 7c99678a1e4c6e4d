import { spawn } from "node:child_process";
import { createServer } from "node:http";
import { basename, dirname } from "node:path";
import { listen } from "../../server/support/ports.ts";
import type { Repo } from "./repo.ts";

/** Git's own HTTP backend on loopback, behind a password. */
export async function serveGit(repo: Repo, login: string, onAuthorized = () => {}) {
  const server = createServer(async (request, response) => {
    if (request.headers.authorization !== `Basic ${btoa(login)}`) {
      return response.writeHead(401, { "WWW-Authenticate": 'Basic realm="git"' }).end();
    }
    onAuthorized();
    const { pathname, search } = new URL(request.url ?? "", "http://localhost");
    const backend = spawn("git", ["http-backend"], {
      env: {
        PATH: process.env.PATH,
        GIT_PROJECT_ROOT: dirname(repo.path),
        GIT_HTTP_EXPORT_ALL: "1",
        PATH_INFO: pathname,
        QUERY_STRING: search.slice(1),
        REQUEST_METHOD: request.method,
        CONTENT_TYPE: request.headers["content-type"],
        HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
        GIT_PROTOCOL: String(request.headers["git-protocol"] ?? ""),
      },
    });
    request.pipe(backend.stdin);
    const output = Buffer.concat(await backend.stdout.toArray());
    const split = output.indexOf("\r\n\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(
      String(output.subarray(0, split))
        .split("\r\n")
        .map((line) => line.split(": ")),
    );
    response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(split + 4));
  });
  const port = await listen(server, 0, "127.0.0.1");
  return { url: `http://127.0.0.1:${port}/${basename(repo.path)}`, close: () => server.close() };
}
