import { type Contents, type Copy, type History, isSameCopy, type Restore, type Write } from "./history.ts";

type Part = keyof Contents;

export interface Loss {
  write: Write;
  part: Part;
  reason: "no restore replaced it" | "no later restore kept it";
}

export interface Kept extends Copy {
  contents: Contents;
}

function mayReplace({ source, end }: Restore, write: Write, part: Part) {
  const sourceMayLackIt = write.end >= source.since || (part === "files" && !source.withFiles);
  return write.start <= end && sourceMayLackIt;
}

/** The confirmed writes that are neither in the environment nor in a copy of what a restore replaced. */
export function findLosses({ writes, restores }: History, live: Contents, copies: Kept[]): Loss[] {
  const judge = (write: Write, part: Part): Loss[] => {
    if (live[part].has(write.name)) return [];
    const causes = restores.filter((restore) => mayReplace(restore, write, part));
    if (causes.length === 0) return [{ write, part, reason: "no restore replaced it" }];
    const holders = copies.filter(({ contents }) => contents[part].has(write.name));
    // A call that was cut named no copy, so the user would look through all of them.
    const isKept = causes.some(({ confirmed, replacedAs }) =>
      holders.some((copy) => !confirmed || isSameCopy(copy, replacedAs)),
    );
    return isKept ? [] : [{ write, part, reason: "no later restore kept it" }];
  };
  return writes
    .filter(({ outcome }) => outcome === "confirmed")
    .flatMap((write) => {
      const row = judge(write, "rows");
      return row.length === 0 && write.hasFile ? judge(write, "files") : row;
    });
}

/** What a restore of a copy failed to bring back. */
export function findMissing(copy: Contents, live: Contents): string[] {
  return (["rows", "files"] as const).flatMap((part) => [...copy[part]].filter((name) => !live[part].has(name)));
}
