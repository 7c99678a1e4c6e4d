/** In milliseconds since the epoch. Containers share the clock. */
export interface Span {
  start: number;
  end: number;
}

export interface Write extends Span {
  /** Of its row, and of its attachment. */
  name: string;
  way: string;
  hasFile: boolean;
  /** "failed" was answered with an error, and "unknown" was not answered. Either may have been committed. */
  outcome: "confirmed" | "failed" | "unknown";
}

/** A snapshot or a backup. */
export interface Copy {
  kind: "snapshot" | "backup";
  name: string;
}

export interface Source extends Copy {
  /** When it was asked for. It must hold every write that had been confirmed by then. */
  since: number;
  withFiles: boolean;
}

/** One that was not confirmed may be finished by recovery, so it ends when its environment serves again. */
export interface Restore extends Span {
  source: Source;
  confirmed: boolean;
  replacedAs?: Copy;
}

/** What happened in one environment. */
export interface History {
  writes: Write[];
  restores: Restore[];
}

/** The names of the rows, and of the attachments whose content is right. */
export interface Contents {
  rows: Set<string>;
  files: Set<string>;
}

export interface Event extends Span {
  text: string;
}

export interface Violation extends Span {
  kind: "lost write" | "not serving" | "disagreement" | "internal error" | "orphan" | "unfinished" | "not checked";
  text: string;
}

export const contentOf = (name: string) => `Content of ${name}`;

export const isSameCopy = (one: Copy, other?: Copy) => one.kind === other?.kind && one.name === other.name;
