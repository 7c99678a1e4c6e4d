/** A place that keeps files by name. */
export interface Destination {
  /** `spare` is a path on this machine that may be used on the way. */
  write(name: string, content: AsyncIterable<Buffer>, tempPath: string): Promise<void>;
  read(name: string): AsyncIterable<Buffer>;
  /** Undefined when there is no such file. */
  size(name: string): Promise<number | undefined>;
  /** Also removes what an interrupted write left. Safe to repeat. */
  remove(name: string): Promise<void>;
  /** Set when the file can be opened where it is. */
  localPath?(name: string): string;
}
