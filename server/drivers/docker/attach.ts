import { shellWord } from "../../support/command-line.ts";
import { EndMarks, PRINT_MARK } from "../runtime/end-marks.ts";
import { type AttachedProcess, type AttachOptions, runAttached } from "../terminal/attached-process.ts";

/** Output that only looks like the start of the end mark is passed on after this long. */
const RELEASE_AFTER_MS = 20;
/** The command is in a variable, so that `pkill -f` does not take the shell around it for the command. */
const COMMAND = "BRANCHYARD_COMMAND";
const FILLER = "head -c 512K /dev/zero";
// The engine drops what is still in the command's pipes two seconds after it exits, and reports success. The filler is
// larger than those pipes, so a slow reader loses only that. They are opened again, as the command may have left them
// non-blocking. The shell's own messages, such as "Killed", are left out.
const WRAPPER = `exec 3>&2 2>/dev/null; set -- "$${COMMAND}"; unset ${COMMAND}
(eval "exec $1" 2>&3 3>&-); code=$?
command exec >/dev/fd/1 3>/dev/fd/3
${PRINT_MARK}; ${PRINT_MARK} >&3; ${FILLER}; ${FILLER} >&3; exit $code`;

/** Runs a command through `docker exec`. */
export function attachToContainer(
  engineAddress: string,
  name: string,
  command: string[],
  options: AttachOptions,
): AttachedProcess {
  // The default keys would swallow Ctrl-P, which shells use for their history.
  const mode = options.size ? ["-it", "--detach-keys=ctrl-^,ctrl-^"] : ["-i"];
  const exec = ["docker", "--host", engineAddress, "exec", ...mode];
  if (options.size || options.encoding !== "latin1") return runAttached([...exec, name, ...command], options);
  const variable = `--env=${COMMAND}=${command.map(shellWord).join(" ")}`;
  return runMarked([...exec, variable, name], options);
}

function runMarked(exec: string[], options: AttachOptions): AttachedProcess {
  const marks = new EndMarks();
  let isPaused = false;
  let timer: NodeJS.Timeout | undefined;
  const show = (data: Buffer, isError: boolean): void => {
    if (data.length > 0) options.onOutput(data.toString("latin1"), isError);
  };
  // While the reader is paused, the rest of a mark cannot arrive.
  const releaseSoon = (): void => {
    clearTimeout(timer);
    if (!isPaused) timer = setTimeout(() => setImmediate(release, timer), RELEASE_AFTER_MS);
  };
  // After a busy moment, timers run before waiting output is read.
  const release = (due: NodeJS.Timeout | undefined): void => {
    if (due === timer && !isPaused) show(marks.release(), false);
  };
  const attached = runAttached([...exec, "sh", "-c", WRAPPER, marks.token], {
    ...options,
    onOutput(text, isError = false) {
      show(marks.push({ isError, payload: Buffer.from(text, "latin1") }), isError);
      releaseSoon();
    },
    onExit(code) {
      clearTimeout(timer);
      show(marks.release(), false);
      // Without the marks, the output was cut off.
      options.onExit(marks.exitCode ?? (code || 255));
    },
  });
  return {
    ...attached,
    setPaused(paused) {
      if (paused === isPaused) return;
      isPaused = paused;
      attached.setPaused(paused);
      releaseSoon();
    },
  };
}
