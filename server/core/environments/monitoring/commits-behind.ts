import type { GitCache } from "../../code/git-cache.ts";
import type { Environment } from "../state/environment.ts";

const TIPS_FRESH_MS = 30_000;
const MAX_COUNTS = 1000;

export interface BehindView {
  env_name: string;
  /** Null when the repository or the branch cannot be reached, or the environment serves a folder. */
  behind: number | null;
  more: boolean;
}

type Count = Omit<BehindView, "env_name">;
const UNKNOWN: Count = { behind: null, more: false };

/** Asks each repository once for all its branches, and fetches only those that moved. */
export class CommitsBehind {
  private readonly tips = new Map<string, { at: number; tips: Promise<Map<string, string>> }>();
  private readonly counts = new Map<string, Count>();

  constructor(private readonly gitCache: GitCache) {}

  of(environments: Environment[]): Promise<BehindView[]> {
    return Promise.all(
      environments.map(async (environment) => ({
        env_name: environment.name,
        ...(await this.count(environment).catch(() => UNKNOWN)),
      })),
    );
  }

  private async count({ record: { release, localPath } }: Environment): Promise<Count> {
    const { origin, commit } = release.code;
    const tip = commit && !localPath && (await this.tipsOf(origin)).get(release.branch);
    if (!tip) return UNKNOWN;
    if (tip === commit) return { behind: 0, more: false };
    const key = `${commit}..${tip}`;
    if (this.counts.size > MAX_COUNTS) this.counts.clear();
    const count = this.counts.get(key) ?? (await this.gitCache.countBehind(origin, release.branch, commit));
    this.counts.set(key, count);
    return count;
  }

  private tipsOf(url: string): Promise<Map<string, string>> {
    const known = this.tips.get(url);
    // Asking a repository on this machine costs nothing.
    if (known && Date.now() - known.at < (url.startsWith("/") ? 1000 : TIPS_FRESH_MS)) return known.tips;
    const tips = this.gitCache.branches(url).then((listing) => listing.tips);
    this.tips.set(url, { at: Date.now(), tips });
    return tips;
  }
}
