import { corruptFileError } from "../archives/entry.ts";
import type { ObjectStore } from "./object-store.ts";

export interface ImportedFile {
  path: string;
  size: number;
  /** A link's content is its target. */
  isLink?: boolean;
  read(): AsyncIterable<Buffer> | Buffer[];
}

/** Points the ref at a commit of these files. Equal files give an equal commit. */
export async function importFiles(store: ObjectStore, ref: string, files: ImportedFile[]): Promise<string> {
  await store.run(["fast-import", "--quiet", "--force", "--done"], { input: commands(ref, files) });
  return store.line(["rev-parse", ref]);
}

async function* commands(ref: string, files: ImportedFile[]): AsyncGenerator<string | Buffer> {
  yield `commit ${ref}\ncommitter Branchyard <branchyard@localhost> 0 +0000\ndata 6\nImport\n`;
  for (const file of files) {
    const quoted = file.path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
    yield `M ${file.isLink ? 120000 : 100644} inline "${quoted}"\ndata ${file.size}\n`;
    let size = 0;
    for await (const chunk of file.read()) {
      size += chunk.length;
      // Git would read what is left over as commands.
      if (size > file.size) break;
      yield chunk;
    }
    if (size !== file.size) throw corruptFileError(file.path, "its size changed while it was read");
  }
  yield "done\n";
}
