import type { Duplex } from "node:stream";
import { EngineError } from "../../support/errors.ts";
import { randomId } from "../../support/ids.ts";
import type { ContainerSummary, PipeOptions } from "../runtime/containers.ts";
import { EndMarks, PRINT_MARK, streamThrough } from "../runtime/end-marks.ts";
import type { EngineClient } from "./connection.ts";
import { openStream } from "./connection.ts";
import { createOptions, type EngineSpec } from "./create-options.ts";
import { channelOf } from "./frames.ts";

const SERVICE_LABEL = "branchyard.pipe";
const THIS_SERVICE = randomId();
// The engine drops output that is still unread two seconds after a container exits, so it stays until it is removed.
const WRAPPER = `"$@"; code=$?; [ $code != 0 ] || cat >/dev/null
${PRINT_MARK} >&2; ${PRINT_MARK}; exec sleep 86400`;

export function isAbandonedPipe({ labels }: ContainerSummary): boolean {
  return SERVICE_LABEL in labels && labels[SERVICE_LABEL] !== THIS_SERVICE;
}

/** Streams data through a command in a new container, which the caller removes. */
export async function* pipeThrough(
  engine: EngineClient,
  spec: EngineSpec,
  options: PipeOptions,
): AsyncGenerator<Buffer> {
  const marks = new EndMarks();
  const command = ["sh", "-c", WRAPPER, marks.token, ...spec.command];
  yield* streamThrough(channelOf(await start(engine, { ...spec, command }, !!options.input)), marks, {
    ...options,
    cutOff: () => new EngineError("A helper container stopped before its work was done. Try again."),
  });
}

function start(engine: EngineClient, spec: EngineSpec, stdin: boolean): Promise<Duplex> {
  const options = createOptions(spec, { ...engine.labels, [SERVICE_LABEL]: THIS_SERVICE }, false);
  return engine.call(async (docker) => {
    const container = await docker.createContainer({
      ...options,
      OpenStdin: stdin,
      StdinOnce: stdin,
      // The engine would otherwise copy all the data into a log.
      HostConfig: { ...options.HostConfig, AutoRemove: true, LogConfig: { Type: "none", Config: {} } },
    });
    const socket = await openStream(docker, {
      method: "POST",
      path: `/containers/${container.id}/attach?`,
      options: { stream: true, stdin, stdout: true, stderr: true },
      // dockerode's own call sends a body, which can end up in the command's standard input.
      file: Buffer.alloc(0),
      hijack: true,
      statusCodes: { 200: true },
    });
    socket.on("error", () => undefined);
    await container.start();
    return socket;
  });
}
