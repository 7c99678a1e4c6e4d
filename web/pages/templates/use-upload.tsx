import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { upload } from "../../api/upload.ts";
import { formatSize } from "../../support/format.ts";
import { Button } from "../../ui/button.tsx";
import { Field } from "../../ui/fields.tsx";

const MEGABYTE = 1024 * 1024;

interface Upload {
  field: VNode;
  /** Uploads the chosen file and returns its `source`. */
  send: () => Promise<string>;
  /** Call this after a successful import, which consumes the upload. */
  reset: () => void;
}

const askBeforeLeaving = (event: Event): void => event.preventDefault();

/** The service keeps an upload whose import failed, so a corrected form does not send gigabytes again. */
export function useUpload(): Upload {
  const input = useRef<HTMLInputElement>(null);
  const sent = useRef<{ file: File; source: string } | undefined>(undefined);
  const [progress, setProgress] = useState<{ bytes: number; total: number; cancel: () => void }>();

  const send = async (): Promise<string> => {
    const file = input.current?.files?.[0];
    if (!file) throw new Error("Choose a file.");
    if (sent.current?.file === file) return sent.current.source;
    const controller = new AbortController();
    const show = (bytes: number): void => setProgress({ bytes, total: file.size, cancel: () => controller.abort() });
    show(0);
    addEventListener("beforeunload", askBeforeLeaving);
    try {
      sent.current = { file, source: await upload(file, show, controller.signal) };
      return sent.current.source;
    } finally {
      removeEventListener("beforeunload", askBeforeLeaving);
      setProgress(undefined);
    }
  };
  const reset = (): void => {
    sent.current = undefined;
  };
  const field = (
    <>
      <Field
        name="file"
        label="Backup file"
        hint="A zip from Odoo or Odoo.sh, a pg_dump, or an archive of a dump and its filestore."
        control={({ name: _name, ...controlProps }) => <input {...controlProps} ref={input} type="file" required />}
      />
      {progress && (
        <div class="row no-wrap">
          <progress aria-label="Upload" value={progress.bytes} max={progress.total} />
          <span class="numeric muted">
            {formatSize(progress.bytes / MEGABYTE)} of {formatSize(progress.total / MEGABYTE)}
          </span>
          <Button small label="Cancel the upload" onClick={progress.cancel}>
            Cancel
          </Button>
        </div>
      )}
    </>
  );
  return { field, send, reset };
}
