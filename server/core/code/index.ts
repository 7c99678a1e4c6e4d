import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import type { Secrets } from "../../drivers/home/secrets.ts";
import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import type { ExtraUse } from "./extra-addons/extra-repos.ts";
import { ExtraRepos } from "./extra-addons/extra-repos.ts";
import { PinResolver } from "./extra-addons/pin-resolver.ts";
import { SharedCheckouts } from "./extra-addons/shared-checkouts.ts";
import { GitCache } from "./git-cache.ts";
import { GitLogins } from "./git-logins.ts";

export interface CodeServices {
  gitCache: GitCache;
  logins: GitLogins;
  extraRepos: ExtraRepos;
  pins: PinResolver;
  sharedCheckouts: SharedCheckouts;
}

interface Deps {
  secrets: Secrets;
  /** The address that a repository has today, which differs once it was renamed. */
  currentUrlOf(url: string): Promise<string>;
  listExtraUses(): Promise<ExtraUse[]>;
}

export function createCodeServices({ name, paths, table }: TeamStorage, deps: Deps): CodeServices {
  const logins = new GitLogins(table("git_logins"), deps.secrets);
  const gitCache = new GitCache(paths.gitCaches, logins, name === DEFAULT_TEAM, deps.currentUrlOf);
  const extraRepos = new ExtraRepos(table("extra_repos"), gitCache, deps.listExtraUses);
  return {
    gitCache,
    logins,
    extraRepos,
    pins: new PinResolver(extraRepos, gitCache),
    sharedCheckouts: new SharedCheckouts(paths.extraAddons, gitCache),
  };
}
