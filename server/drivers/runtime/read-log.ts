import type { Containers, LogOptions } from "./containers.ts";

/** Returns a part of a container's log as one text. */
export async function readLog(
  containers: Pick<Containers, "logs">,
  name: string,
  options: LogOptions,
): Promise<string> {
  const lines: string[] = [];
  await containers.logs(name, (line) => lines.push(line), options);
  return lines.join("\n");
}
