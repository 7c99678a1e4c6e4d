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
  /** Empty when the path is not a directory. */
  list(directory: string): Promise<TreeEntry[]>;
  /** A file's content or a symlink's target; undefined when the path is neither. */
  read(path: string): Promise<Buffer | undefined>;
}
