import type { Duplex } from "node:stream";
import { pipeline } from "node:stream/promises";
import { EngineError } from "../../support/errors.ts";
import { randomId, randomToken } from "../../support/ids.ts";
import { Tail } from "../../support/lines.ts";
import type { ContainerSpec, ContainerSummary, PipeOptions } from "../runtime/runtime.ts";
import type { EngineClient } from "./connection.ts";
import { openStream } from "./connection.ts";
import { createOptions } from "./create-options.ts";
import { frames } from "./frames.ts";

const SERVICE_LABEL = "branchyard.pipe";
const THIS_SERVICE = randomId();
const CODE_DIGITS = 3;

// The engine drops output that is still unread two seconds after a container exits. So the container
// marks the end of both channels, and then stays until it is removed.
const WRAPPER = `"$@"; code=$?; [ $code != 0 ] || cat >/dev/null
printf %s "$0" >&2; printf %s%0${CODE_DIGITS}d "$0" $code; exec sleep 86400`;

export function isAbandonedPipe({ labels }: ContainerSummary): boolean {
  return SERVICE_LABEL in labels && labels[SERVICE_LABEL] !== THIS_SERVICE;
}

/** Streams data through a command in a new container, which the caller removes. */
export async function* pipeThrough(
  engine: EngineClient,
  spec: ContainerSpec,
  { input, explain }: PipeOptions,
): AsyncGenerator<Buffer> {
  const marker = randomToken();
  const socket = await start(engine, { ...spec, command: ["sh", "-c", WRAPPER, marker, ...spec.command] }, !!input);
  let inputFailure: unknown;
  async function* catchInputFailure(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    try {
      yield* source;
    } catch (error) {
      inputFailure = error;
      socket.destroy();
    }
  }
  const feeding = input && pipeline(catchInputFailure(input), socket).catch(() => undefined);
  try {
    const { exitCode, stderr } = yield* readUntilMarkers(socket, marker);
    if (exitCode !== 0) throw explain(stderr);
  } catch (error) {
    throw inputFailure ?? error;
  } finally {
    socket.destroy();
    await feeding;
  }
  if (inputFailure) throw inputFailure;
}

function start(engine: EngineClient, spec: ContainerSpec, stdin: boolean): Promise<Duplex> {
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

async function* readUntilMarkers(
  socket: Duplex,
  marker: string,
): AsyncGenerator<Buffer, { exitCode: number; stderr: string }> {
  const stderr = new Tail(4096);
  const endingBytes = marker.length + CODE_DIGITS;
  let tail: Buffer = Buffer.alloc(0);
  for await (const { isError, payload } of frames(socket)) {
    if (isError) {
      stderr.add(String(payload));
    } else {
      const data = Buffer.concat([tail, payload]);
      tail = data.subarray(-endingBytes);
      if (data.length > endingBytes) yield data.subarray(0, -endingBytes);
    }
    const ending = tail.toString("latin1");
    if (ending.length === endingBytes && ending.startsWith(marker) && String(stderr).endsWith(marker))
      return { exitCode: Number(ending.slice(marker.length)), stderr: String(stderr).slice(0, -marker.length).trim() };
  }
  throw new EngineError("A helper container stopped before its work was done. Try again.");
}
