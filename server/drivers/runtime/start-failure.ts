// A container whose first program cannot be executed starts without an error from the engine, and logs one line.
const CAUSES: [RegExp, string][] = [
  [
    /^(exec \S+: |standard_init_linux\S+ exec user process caused:? "?)operation not permitted/m,
    "The engine's AppArmor profile forbids containers with no-new-privileges, as that of Ubuntu's snap package does. Replace the snap with Docker from apt (docker.io).",
  ],
  [
    /^(exec \S+:|standard_init_linux\S+|\[FATAL tini).* exec format error/im,
    "The image is built for another processor, and the engine cannot emulate it. Use Docker Desktop, install qemu-user-static, or choose another image.",
  ],
];

/** Returns the cause and its fix if a container's output shows that the engine could not run anything in it. */
export function explainFailedStart(output: string): string | undefined {
  const line = output.trim().split("\n", 1)[0] ?? "";
  const advice = CAUSES.find(([pattern]) => pattern.test(line))?.[1];
  return advice && `A container cannot start: ${line}\n${advice}`;
}
