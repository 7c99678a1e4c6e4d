import { redact } from "../../support/redact.ts";
import type { Dependencies, DependencySource } from "../host/images/dependencies.ts";
import type { LockedPackages } from "./lock.ts";

/** What an image has, as list_packages.py reports it. */
export type Packages = Omit<LockedPackages, "skipped">;

/** pip's `git+address[@revision]`, with the address split around its login. */
const FROM_GIT = /git\+(\w+:\/\/)([^/\s]*@)?([^\s@#;]+)(?:@[^\s#;]+)?/;
const EDITABLE = /^(?:-e|--editable)[\s=]*/;

/** The packages that an image has in another version than its base, or that the base lacks. */
export function addedPackages(image: Packages, base: Packages): Packages {
  const added = (installer: "apt" | "pip"): Record<string, string> =>
    Object.fromEntries(Object.entries(image[installer]).filter(([name, version]) => base[installer][name] !== version));
  const git = image.git.filter(({ url, commit }) => !base.git.some((old) => old.url === url && old.commit === commit));
  return { apt: added("apt"), pip: added("pip"), git };
}

/** Describes each package that differs. Without `missing`, those that only `wanted` has do not count. */
export function differences(wanted: Packages, found: Packages, { missing }: { missing: boolean }): string[] {
  const flat = ({ apt, pip, git }: Packages): Map<string, string> =>
    new Map([
      ...Object.entries(apt).map(([name, version]): [string, string] => [`${name} (apt)`, version]),
      ...Object.entries(pip).map(([name, version]): [string, string] => [`${name} (pip)`, version]),
      ...git.map(({ url, commit }): [string, string] => [url, commit]),
    ]);
  const [before, after] = [flat(wanted), flat(found)];
  return [...new Set([...after.keys(), ...(missing ? before.keys() : [])])]
    .filter((name) => before.get(name) !== after.get(name))
    .map((name) => `${name} is ${after.get(name) ?? "absent"} in place of ${before.get(name) ?? "none"}`);
}

/** The dependencies without development tools and skipped lines, and with each Git address at its commit. */
export function forExport(dependencies: Dependencies, { git, skipped }: LockedPackages): Dependencies {
  const atCommit = (whole: string, scheme: string, login: string | undefined, address: string): string => {
    const commit = git.find(({ url }) => url === scheme + address)?.commit;
    return commit ? `git+${scheme}${login ?? ""}${address}@${commit}` : whole;
  };
  // An editable package would stay in the folder that it was installed from, with its clone's address and login.
  const fixed = (line: string): string => line.replace(EDITABLE, "").replace(FROM_GIT, atCommit);
  const sources = dependencies.sources.map((source): DependencySource & { partial: boolean } => {
    const items = source.items.filter(
      (item) => !skipped.some((each) => each.file === source.file && each.item === redact(item)),
    );
    return { ...source, items: items.map(fixed), partial: items.length < source.items.length };
  });
  // Only lists of requirements are text.
  const files = dependencies.files.map(({ path, content }) => ({
    path,
    content: typeof content === "string" ? content.split("\n").map(fixed).join("\n") : content,
  }));
  return {
    ...dependencies,
    sources: sources.filter(({ items }) => items.length > 0),
    files,
    debugger: false,
    testTools: [],
  };
}
