/** Receives progress, one line at a time. */
export type Log = (line: string) => void;

const MAX_LINE_LENGTH = 64 * 1024;

/** Turns text that arrives in pieces into whole lines. */
export function lineSplitter(log: Log): { write(text: string): void; end(): void } {
  let rest = "";
  const end = (): void => {
    if (rest) log(rest);
    rest = "";
  };
  return {
    write(text: string): void {
      const lines = (rest + text).split(/\r?\n/);
      rest = lines.pop() ?? "";
      for (const line of lines) log(line);
      if (rest.length > MAX_LINE_LENGTH) end();
    },
    end,
  };
}

/** Keeps the end of a long text within a fixed size. */
export class Tail {
  private text = "";
  truncated = false;

  constructor(private readonly limit: number) {}

  add(text: string): void {
    this.text += text;
    this.truncated ||= this.text.length > this.limit;
    if (this.text.length > this.limit * 2) this.text = this.text.slice(-this.limit);
  }

  toString(): string {
    return this.text.slice(-this.limit);
  }
}
