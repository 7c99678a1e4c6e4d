export const NEWEST_SERIES = "19.0";

/** All differences between Odoo versions that matter to Branchyard. */
export interface OdooFeatures {
  /** Modules ship their own neutralize.sql. */
  neutralizesItself: boolean;
  /** A bundle's version follows the time of each of its files, not only that of the newest. */
  bundlesFollowEachFile: boolean;
  /** Odoo searches for a bundle's files only once, even under `--dev=xml`. */
  cachesAssetLists: boolean;
  /** The translations of code are read from the database, not from the files. */
  storesCodeTranslations: boolean;
  /** Odoo cannot list modules if a folder on the addons path has a name that is not an identifier. */
  checksNames: boolean;
  /** Odoo reads a manifest version that starts with an older series as the module's own version. */
  loadsOlderModules: boolean;
  /** Odoo skips a manifest that it cannot read. Earlier versions then fail to serve pages or static files. */
  ignoresBrokenManifests: boolean;
  /** Swaps, partial upgrades and importing addons ahead were compared with Odoo's own way on this version. */
  takesShortcuts: boolean;
  /** The tag of a list view. */
  listView: "list" | "tree";
  /** Says whether Odoo loads a module whose manifest has this version. */
  takesVersion(version: string): boolean;
  demoFlags(wanted: boolean): string[];
}

export function odooFeatures(series: string): OdooFeatures {
  const major = Number(/\d+/.exec(series)?.[0]);
  return {
    neutralizesItself: major >= 16,
    bundlesFollowEachFile: major >= 17,
    cachesAssetLists: major === 15 || major === 16,
    storesCodeTranslations: major < 16,
    checksNames: major >= 19,
    loadsOlderModules: major < 17,
    ignoresBrokenManifests: major >= 19,
    takesShortcuts: ["16.0", "17.0", "18.0", "19.0"].includes(series),
    listView: major >= 18 ? "list" : "tree",
    takesVersion: (version) => {
      // Odoo's own saas releases have rules of their own.
      if (major < 17 || series !== `${major}.0`) return true;
      const own = version.startsWith(`${series}.`) ? version.slice(series.length + 1) : undefined;
      if (major < 19) return /^\d+\.\d+(\.\d+)?$/.test(own ?? version);
      return own === undefined
        ? version !== series && /^\d+(\.\d+){1,2}$/.test(version)
        : /^\d+(\.\d+){0,2}$/.test(own);
    },
    demoFlags: (wanted) => {
      if (major >= 19) return wanted ? ["--with-demo"] : [];
      return wanted ? [] : ["--without-demo=all"];
    },
  };
}

/** Odoo stores a manifest's "1.2" as "19.0.1.2". */
export function storedVersion(series: string, manifestVersion = "1.0"): string {
  return manifestVersion.startsWith(`${series}.`) ? manifestVersion : `${series}.${manifestVersion}`;
}

export function compareVersions(a: string, b: string): number {
  const parts = (version: string): number[] => version.split(".").map((part) => Number.parseInt(part, 10) || 0);
  const [left, right] = [parts(a), parts(b)];
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const difference = (left[at] ?? 0) - (right[at] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}
