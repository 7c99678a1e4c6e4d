import { StringDecoder } from "node:string_decoder";
import { messageOf } from "../../support/errors.ts";
import type { AttachedProcess, AttachOptions } from "../terminal/attached-process.ts";
import type { ExecSocket } from "./exec-socket.ts";
import type { Execs } from "./execs.ts";

const CUT_OFF_EXIT_CODE = 255;
/** Output that only looks like the start of the end mark is passed on after this long. */
const RELEASE_AFTER_MS = 20;

export function attachToPod(execs: Execs, name: string, command: string[], options: AttachOptions): AttachedProcess {
  const { size, encoding, onOutput, onExit } = options;
  const decoders = { output: new StringDecoder(encoding), errors: new StringDecoder(encoding) };
  const show = (data: Buffer, isError: boolean): void => {
    if (data.length > 0) onOutput(decoders[isError ? "errors" : "output"].write(data), isError);
  };
  let isPaused = false;
  let resume = (): void => undefined;

  const opening = execs
    .target(name)
    .then(async (target) => ({ target, ...(await execs.openMarked(target, command, { hasInput: true, size })) }));
  const read = async (): Promise<number> => {
    const { target, socket, marks } = await opening;
    let timer: NodeJS.Timeout | undefined;
    for await (const frame of socket.frames) {
      clearTimeout(timer);
      show(marks.push(frame), frame.isError);
      if (marks.exitCode !== undefined) break;
      if (isPaused)
        await new Promise<void>((resolve) => {
          resume = resolve;
        });
      timer = setTimeout(() => show(marks.release(), false), RELEASE_AFTER_MS);
    }
    clearTimeout(timer);
    socket.close();
    return execs.exitCodeOf(target, socket, marks);
  };
  read().then(onExit, (error: unknown) => {
    onOutput(`\n${messageOf(error)}\n`.replaceAll("\n", size ? "\r\n" : "\n"), true);
    onExit(CUT_OFF_EXIT_CODE);
  });

  // Input keeps its order, though a long write takes several messages.
  let turn: Promise<unknown> = opening;
  const inTurn = (work: (socket: ExecSocket) => unknown): Promise<void> => {
    const done = turn.then(async () => void (await work((await opening).socket))).catch(() => undefined);
    turn = done;
    return done;
  };
  return {
    write: (text) => inTurn((socket) => socket.write(Buffer.from(text, encoding))),
    endInput: () => void inTurn((socket) => (size ? socket.write(Buffer.from("\x04")) : socket.endInput())),
    resize: (wanted) => void inTurn((socket) => size && socket.resize(wanted)),
    setPaused(wanted) {
      isPaused = wanted;
      if (!wanted) resume();
    },
    kill: () => void opening.then(({ socket }) => socket.close()).catch(() => undefined),
  };
}
