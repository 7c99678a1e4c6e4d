import { rm } from "node:fs/promises";
import { join } from "node:path";
import { localPathOf, parseRemote, type RemoteAddress } from "../../drivers/git/address.ts";
import { localLfsFolder, replaceLfsPointers } from "../../drivers/git/lfs.ts";
import { messageOf } from "../../support/errors.ts";
import { someOf } from "../../support/text.ts";
import type { FetchContext } from "./fetch-context.ts";

/** The tree with its Git LFS files, from the first of the repositories that has each. It will go at `prefix`. */
export async function withLfsFiles(
  context: FetchContext,
  addresses: RemoteAddress[],
  tree: string,
  prefix: string,
): Promise<{ tree: string; missing: string[] }> {
  const downloads = join(context.store.gitDir, "lfs");
  let failure: string | undefined;
  const folderOf = async (address: RemoteAddress, commit: string): Promise<string> => {
    const path = localPathOf(address.url);
    if (path) return localLfsFolder(path);
    await download(context, address, tree, commit);
    return downloads;
  };
  // A download that fails may still have brought some of the files.
  const noteFailure = (error: unknown): string => {
    failure ??= messageOf(error);
    return downloads;
  };
  const sources = addresses.map((address) => (commit: string) => folderOf(address, commit).catch(noteFailure));
  const result = await replaceLfsPointers(context.store, tree, sources);
  await rm(downloads, { recursive: true, force: true });
  if (result.missing.length > 0) {
    const cause = addresses[0]?.local
      ? `${addresses[0].url} has no intact copy. Run \`git lfs fetch --all\` there, then pull.`
      : "The Git LFS settings exclude them.";
    const paths = someOf(result.missing.map((path) => prefix + path));
    context.job.warn(`These Git LFS files are served as pointers: ${paths}. ${failure ?? cause}`);
  }
  return result;
}

/** Of .lfsconfig, only the server's address and the choice of files count. */
async function download(
  { store, fetcher }: FetchContext,
  origin: RemoteAddress,
  tree: string,
  commit: string,
): Promise<void> {
  const own = await store.settingsIn(tree, ".lfsconfig");
  const server = own.get("lfs.url") ?? own.get("remote.origin.lfsurl") ?? "";
  const address = /^https?:/.test(server) ? parseRemote(server) : origin;
  const settings = ["lfs.fetchinclude", "lfs.fetchexclude"].flatMap((key) =>
    own.get(key) ? `${key}=${own.get(key)}` : [],
  );
  if (address !== origin) settings.push(`lfs.url=${address.url}`);
  await (await fetcher.remote(address)).fetchLfs(store.gitDir, commit, settings);
}
