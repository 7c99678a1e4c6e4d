/** A place where backup files are stored by name. */
export interface Destination {
  /** `tempPath` is a path on this machine that may be used for a temporary copy. */
  write(name: string, content: AsyncIterable<Buffer>, tempPath: string): Promise<void>;
  read(name: string): AsyncIterable<Buffer>;
  /** Returns undefined if there is no such file. */
  size(name: string): Promise<number | undefined>;
  /** Removes the file, and anything that an interrupted write left. It is safe to repeat. */
  remove(name: string): Promise<void>;
  /** Only a destination whose files can be opened in place has this method. */
  localPath?(name: string): string;
}
