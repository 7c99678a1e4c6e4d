import { randomToken } from "../../support/ids.ts";
import { Tail } from "../../support/lines.ts";

/** A piece of a command's standard output or standard error. */
export interface Frame {
  isError: boolean;
  payload: Buffer;
}

/** No text in UTF-8 has this byte, so text is never held back as the possible start of a mark. */
const FIRST_BYTE = 0xff;
const CODE_DIGITS = 3;
/** In a shell whose `$0` is the token, this ends a channel with the mark and the exit code in `$code`. */
export const PRINT_MARK = `printf '\\377%s%0${CODE_DIGITS}d' "$0" "$code"`;

/** Finds the mark in one channel. */
class ChannelEnd {
  exitCode: number | undefined;
  private held: Buffer = Buffer.alloc(0);
  /** How much of what is held has been passed on all the same. */
  private released = 0;

  constructor(private readonly mark: Buffer) {}

  push(chunk: Buffer): Buffer {
    if (this.exitCode !== undefined) return Buffer.alloc(0);
    const { mark, released } = this;
    const data = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const found = data.indexOf(mark);
    const end = found >= 0 ? found : this.startOfPartialMark(data);
    const code = data.subarray(end + mark.length, end + mark.length + CODE_DIGITS);
    if (code.length === CODE_DIGITS) this.exitCode = Number(String(code));
    this.held = data.subarray(end);
    this.released = Math.max(released - end, 0);
    return data.subarray(Math.min(released, end), end);
  }

  release(): Buffer {
    const rest = this.exitCode === undefined ? this.held.subarray(this.released) : Buffer.alloc(0);
    this.released = this.held.length;
    return rest;
  }

  private startOfPartialMark(data: Buffer): number {
    const tail = data.subarray(-this.mark.length);
    const at = tail.lastIndexOf(FIRST_BYTE);
    const isPartial = at >= 0 && tail.subarray(at).equals(this.mark.subarray(0, tail.length - at));
    return isPartial ? data.length - tail.length + at : data.length;
  }
}

/**
 * Neither runtime can be trusted to pass on all of a command's output, or to say that it was cut off. So a command marks
 * the end of each channel itself, and only those marks count as its end.
 */
export class EndMarks {
  readonly token = randomToken();
  private readonly output = new ChannelEnd(Buffer.from([FIRST_BYTE, ...Buffer.from(this.token)]));
  private readonly errors: ChannelEnd | undefined;

  /** A terminal has only one channel. */
  constructor({ hasErrorChannel } = { hasErrorChannel: true }) {
    if (hasErrorChannel) this.errors = new ChannelEnd(Buffer.from([FIRST_BYTE, ...Buffer.from(this.token)]));
  }

  /** Is undefined until every channel has ended. */
  get exitCode(): number | undefined {
    return this.errors && this.errors.exitCode === undefined ? undefined : this.output.exitCode;
  }

  /** Returns the command's own part of a frame. */
  push({ isError, payload }: Frame): Buffer {
    return (isError ? this.errors : this.output)?.push(payload) ?? payload;
  }

  /** Gives up the output that is held back, for a program that waits for an answer to it. */
  release(): Buffer {
    return this.output.release();
  }
}

/** The two ways of a running command. */
export interface Channel {
  frames: AsyncIterable<Frame>;
  /** Resolves when the command is ready for more. */
  write(data: Buffer): Promise<void>;
  endInput(): void;
  close(): void;
}

interface StreamOptions {
  input?: AsyncIterable<Buffer>;
  explain(stderr: string): Error;
  cutOff(): Error;
}

/** Feeds a marked command, and yields its standard output. It ends normally only if the command was seen to succeed. */
export async function* streamThrough(
  channel: Channel,
  marks: EndMarks,
  { input, explain, cutOff }: StreamOptions,
): AsyncGenerator<Buffer> {
  let inputFailure: unknown;
  let isClosed = false;
  const feed = async (source: AsyncIterable<Buffer>): Promise<void> => {
    for await (const chunk of source) {
      if (isClosed) return;
      await channel.write(chunk);
    }
    channel.endInput();
  };
  const feeding =
    input &&
    feed(input).catch((error: unknown) => {
      inputFailure = error;
      channel.close();
    });
  const stderr = new Tail(4096);
  try {
    for await (const frame of channel.frames) {
      const own = marks.push(frame);
      if (frame.isError) stderr.add(String(own));
      else if (own.length > 0) yield own;
      if (marks.exitCode === undefined) continue;
      // The rest of the input may still turn out to be damaged.
      if (marks.exitCode === 0) await feeding;
      break;
    }
    if (marks.exitCode !== 0) throw marks.exitCode === undefined ? cutOff() : explain(String(stderr).trim());
  } catch (error) {
    throw inputFailure ?? error;
  } finally {
    isClosed = true;
    channel.close();
    await feeding;
  }
  if (inputFailure) throw inputFailure;
}
