export interface TreeEntry {
  name: string;
  kind: "file" | "directory" | "symlink";
  /** Equal content gives an equal id, for directories too. */
  id: string;
}

/**
 * One immutable version of a repository, read lazily. Submodules appear as ordinary directories.
 * Paths are relative with forward slashes, the root is "", and no symlink is followed.
 */
export interface Tree {
  /** Returns an empty list if the path is not a directory. */
  list(directory: string): Promise<TreeEntry[]>;
  /** Returns a file's content or a symlink's target, and undefined for any other path. */
  read(path: string): Promise<Buffer | undefined>;
}
