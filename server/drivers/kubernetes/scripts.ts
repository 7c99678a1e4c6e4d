import { PRINT_MARK } from "../runtime/end-marks.ts";

// Kubernetes cannot run a command as a named user, and cannot stop one container of a pod. So containers start as root,
// and these shell scripts do both. Their variables have a prefix, so that they overwrite none of the container's.

/** `as_user USER[:GROUP] COMMAND…` replaces the shell. */
const AS_USER = `as_user() {
  by_user=\${1%%:*} by_group=\${1#"\${1%%:*}"}; shift
  case $by_user in "" | 0 | root) exec "$@" ;; esac
  IFS=: read -r by_name by_skip by_skip by_gid by_skip by_home by_skip <<END
$(getent passwd "$by_user")
END
  by_group=\${by_group#:} by_groups=\${by_name:+--init-groups}
  [ "\${HOME:-/root}" != /root ] || export HOME="\${by_home:-/}"
  chmod a+rw /proc/self/fd/0 /proc/self/fd/1 /proc/self/fd/2
  exec setpriv --reuid="$by_user" --regid="\${by_group:-\${by_gid:-0}}" "\${by_groups:---clear-groups}" -- "$@"
}`;

// A pod's /dev/shm outlasts a crash of its container, and not a restart of its node.
const FILES = `by_order=/dev/shm/branchyard-$0.order by_pid=/dev/shm/branchyard-$0.pid`;

const LAUNCHER = `${AS_USER}
${FILES}
by_first=$1 by_owner=$2 by_volumes=$3; shift 3
is_held() { by_now=$by_first; [ ! -s "$by_order" ] || read -r by_now <"$by_order"; [ "$by_now" = hold ]; }
trap '[ -z "$by_child" ] || { kill "$by_child"; wait "$by_child"; }; exit 0' TERM INT
trap : USR1
[ -z "$by_volumes" ] || chown "$by_owner" $by_volumes
while :; do
  by_child=; rm -f "$by_pid"
  while is_held; do sleep 5 & wait $!; done 2>/dev/null
  as_user "$by_owner" "$@" & by_child=$!
  echo "$by_child" >"$by_pid"
  while { wait "$by_child"; by_code=$?; kill -0 "$by_child"; } 2>/dev/null; do :; done
  is_held || exit "$by_code"
done`;

const HOLD = `${FILES}
echo hold >"$by_order"
by_ticks=$(($1 * 20))
[ ! -e "$by_pid" ] || kill "$(cat "$by_pid")"
while [ -e "$by_pid" ] && [ "$((by_ticks -= 1))" -ge 0 ]; do sleep 0.05; done
until
  for by_each in /proc/[0-9]*; do
    case \${by_each#/proc/} in 1 | $$ | "$PPID") ;; *) kill -9 "\${by_each#/proc/}" ;; esac
  done
  [ ! -e "$by_pid" ]
do sleep 0.02; done 2>/dev/null`;

const RELEASE = `${FILES}
echo run >"$by_order"
for by_try in $(seq 500); do [ ! -e "$by_pid" ] || break; kill -USR1 1; sleep 0.01; done`;

interface Launch {
  /** Its name in the pod. */
  container: string;
  user: string;
  /** It waits for `releaseCommand`. */
  startsHeld: boolean;
  /** A new volume belongs to root, so these are handed to the user. */
  volumes: string[];
}

/** A container's first process. It ends when the command ends by itself, so that Kubernetes sees a crash. */
export function launchCommand({ container, user, startsHeld, volumes }: Launch, command: string[]): string[] {
  return ["sh", "-c", LAUNCHER, container, startsHeld ? "hold" : "run", user || "0", volumes.join(" "), ...command];
}

/** Ends every process of a container but the first, which then waits. */
export function holdCommand(container: string, graceSeconds: number): string[] {
  return ["sh", "-c", HOLD, container, String(graceSeconds)];
}

export function releaseCommand(container: string): string[] {
  return ["sh", "-c", RELEASE, container];
}

interface Wrapping {
  token: string;
  user: string;
  workdir: string;
  input: "none" | "pipe" | "terminal";
  /** Standard error goes to standard output, which keeps their order. */
  mergesOutput: boolean;
  /** How long it stays once its input has ended. Output that is unread when it exits may be lost. */
  lingerSeconds: number;
}

/** Runs a command that ends with `EndMarks`. The shell's own messages, such as "Killed", are left out. */
export function markedCommand(wrapping: Wrapping, command: string[]): string[] {
  const { token, user, workdir, input, mergesOutput, lingerSeconds } = wrapping;
  const isTerminal = input === "terminal";
  const script = `${AS_USER}
by_owner=$1 by_folder=$2; shift 2
trap : INT QUIT
exec 3>&2 2>/dev/null
(exec 2>&${mergesOutput ? 1 : 3} 3>&- ${input === "none" ? "</dev/null" : ""}; cd "$by_folder" && as_user "$by_owner" "$@")
code=$?
${PRINT_MARK}; ${isTerminal ? "" : `${PRINT_MARK} >&3; cat >/dev/null;`} exec sleep ${lingerSeconds}`;
  return ["sh", "-c", script, token, user, workdir, ...command];
}
