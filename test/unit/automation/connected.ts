import { expect, onTestFinished } from "vitest";
import { FakeGitea, type FakeGitHub } from "../../support/forge.ts";
import { Repo } from "../../support/repo.ts";
import { AUTHOR, startAutomation } from "./harness.ts";

export const SOON = { timeout: 20_000, interval: 20 };

export function commitTo(repo: Repo, branch: string): string {
  repo.git("checkout", ...(repo.git("branch", "--list", branch) ? [branch] : ["-b", branch, "main"]));
  const commit = repo.commit({ note: `${branch} ${Math.random()}` });
  repo.git("checkout", "main");
  return commit;
}

/** A connected repository with the branch "topic". */
export async function connected<Forge extends FakeGitHub = FakeGitea>({
  Forge = FakeGitea as unknown as new (
    ...args: ConstructorParameters<typeof FakeGitHub>
  ) => Forge,
  withToken = true,
  repo = Repo.create({ note: "main" }),
  address = "",
  ...options
} = {}) {
  const yard = await startAutomation();
  const repoUrl = await yard.gitCache.registerUrl(address || repo.path);
  const forge = new Forge(yard, repo, repoUrl);
  const api = await forge.serveApi();
  onTestFinished(() => void api.close());
  const access = withToken ? { token: forge.token, apiUrl: api.url } : {};
  const settings = { forge: forge.name, secret: forge.secret, ...access, ...options };
  const connection = await yard.automation.connections.set(repoUrl, AUTHOR, settings);
  const first = commitTo(repo, "topic");
  await yard.poll();
  const become = (...wanted: object[]) => expect.poll(yard.previews, SOON).toMatchObject(wanted);
  return { ...yard, repo, repoUrl, forge, connection, first, become };
}
