/** How a filestore shares its template's files. Every runtime has hard links. */
export type FilestoreMode = "overlay" | "hardlink";

export interface FilestoreBase {
  templateId: string;
  mode: FilestoreMode;
}

export interface Filestore {
  id: string;
  base: FilestoreBase | null;
  /** The store that it is on. It is absent where the runtime has only one. */
  store?: string;
}

/** `files` holds the attachments, and `data` the rest of Odoo's data directory. */
export type FilestorePart = "files" | "data";

export interface FolderMount {
  kind: "folder";
  /** The folder's path on the service's machine. */
  source: string;
  /** Mounts this file of the folder instead of all of it. */
  file?: string;
  target: string;
  readOnly?: boolean;
  /** Nothing in the folder will ever change. */
  isFinal?: boolean;
}

export type Mount =
  | FolderMount
  | { kind: "volume"; source: string; target: string }
  | { kind: "filestore"; source: Filestore; part: FilestorePart; target: string };

export interface ScriptOptions {
  /** The script finds the files that this filestore's instance sees in the folder `$SOURCE`. */
  source?: Filestore;
}

/** A disk that holds filestores, and a root shell that starts at its top. `Filestores` says what is where on it. */
export interface Store {
  name: string | undefined;
  /** Returns the script's output, and throws if it fails. */
  run(script: string, args?: string[], options?: ScriptOptions): Promise<string>;
  /** Works like `run`, but streams input and output of any size. */
  pipe(
    script: string,
    args: string[],
    options?: ScriptOptions & { input?: AsyncIterable<Buffer> },
  ): AsyncGenerator<Buffer>;
  /** Makes a new filestore quick to mount. */
  prepare(filestore: Filestore): Promise<void>;
  /** Removes whatever was made in order to mount a filestore. */
  release(id: string): Promise<void>;
}

export interface Stores {
  /** Names the store for a new instance. Its containers will run on that store's machine. */
  choose(): Promise<string | undefined>;
  open(name: string | undefined): Store;
  /** Leaves out the stores whose machine is down. */
  list(): Promise<Store[]>;
  /** Finds the best mode that works here, which may take a second. */
  bestMode(): Promise<FilestoreMode>;
}

/**
 * The service's folders that containers mount. A container on another machine gets a copy on its store, so call `send`
 * after changing such a folder and `fetch` before reading it. Both leave alone a folder that has no copy.
 */
export interface Folders {
  send(path: string, store: string | undefined): Promise<void>;
  /** Brings back what was changed inside containers. */
  fetch(path: string, store: string | undefined): Promise<void>;
  /** Removes a folder, whoever owns the files in it, and the copies of it on that store. */
  remove(path: string, store?: string): Promise<void>;
  /** Removes the copies of folders that are gone. */
  removeUnusedCopies(): Promise<void>;
  /** Says whether a container can mount a user's own folder. Throws, with the reason, if it cannot even get a copy. */
  canMountUserFolders(): boolean;
}

/** Named storage that outlasts the containers which mount it. */
export interface Volumes {
  ensure(name: string): Promise<void>;
  remove(name: string): Promise<void>;
  list(): Promise<string[]>;
}
