import { ImageError } from "../../support/errors.ts";
import { type Log, lineSplitter } from "../../support/lines.ts";

/** Engine 29 sends `progressDetail` and `errorDetail` alone. Older ones repeat them as `progress` and `error`. */
interface ProgressMessage {
  status?: string;
  id?: string;
  progress?: string;
  progressDetail?: { current?: number; total?: number };
  error?: string;
  errorDetail?: { message?: string };
}

/** Logs the progress of a pull or an import. It throws on an error line, as the stream itself still ends normally. */
export async function followProgress(stream: NodeJS.ReadableStream, log: Log): Promise<void> {
  let failure: string | undefined;
  const lastStatus = new Map<string | undefined, string>();
  const messages = lineSplitter((line) => {
    const { status, id, progress, progressDetail, error, errorDetail }: ProgressMessage = JSON.parse(line || "{}");
    failure ||= errorDetail?.message || error;
    if (!status || progress || progressDetail?.current || progressDetail?.total) return;
    if (lastStatus.get(id) !== status) log(id ? `${id}: ${status}` : status);
    lastStatus.set(id, status);
  });
  stream.setEncoding("utf8");
  for await (const text of stream) messages.write(String(text));
  messages.end();
  if (failure) throw new ImageError(failure);
}
