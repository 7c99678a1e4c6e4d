import { callTool, UNREACHABLE } from "./http.ts";

/** Uploads a file and returns the `source` to import it by. It avoids `fetch`, which reports no upload progress. */
export async function upload(file: File, onProgress: (bytes: number) => void, signal: AbortSignal): Promise<string> {
  // Ask first, because a browser sees a refusal during the upload only as a broken connection.
  const { upload_url } = await callTool("prepare_upload", { size_bytes: file.size });
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const cancel = (): void => {
      request.abort();
      reject(new Error("The upload was cancelled."));
    };
    if (signal.aborted) return cancel();
    signal.addEventListener("abort", cancel);
    request.open("POST", upload_url);
    request.responseType = "json";
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.onprogress = ({ loaded }): void => onProgress(loaded);
    request.onerror = (): void => reject(new Error("The upload broke off. Send the file again."));
    request.onload = (): void => {
      const { response, status } = request;
      const fallback = status === 413 ? "A proxy in front of the service refuses a file of this size." : UNREACHABLE;
      if (response?.ok) resolve(response.result.source);
      else reject(new Error(response?.error ?? `${fallback} (HTTP ${status})`));
    };
    request.send(file);
  });
}
