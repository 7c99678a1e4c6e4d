export type Values = Record<string, unknown>;

/** An addon's model whose records say where files are written and deleted. */
export interface Store {
  model: string;
  noun: string;
  /** The field that chooses the place, and its value for a folder in the container. */
  local: Values;
  /** What else changes in a record that is made local. Its credentials are removed too. */
  cleared: Values;
}

export const STORES: Store[] = [
  {
    model: "fs.storage",
    noun: "outside file store",
    local: { protocol: "odoofs" },
    cleared: { options: "{}", directory_path: null, autovacuum_gc: false },
  },
  { model: "storage.backend", noun: "outside storage backend", local: { backend_type: "filesystem" }, cleared: {} },
  {
    model: "db.backup",
    noun: "remote backup",
    // The OCA's auto_backup has the first field, and Yenthe Van Ginneken's addon of the same name has the second.
    local: { method: "local", sftp_write: false },
    cleared: { sftp_host: null },
  },
  // Cybrosys's auto_database_backup.
  {
    model: "db.backup.configure",
    noun: "remote backup",
    local: { backup_destination: "local" },
    cleared: { active: false },
  },
];

/** server_environment takes fields out of the table, and keeps their values in this column as JSON. */
export const DEFAULTS_COLUMN = "server_env_defaults";
export const DEFAULTS_KEY = /^(?:x_)?(.+)_env_default$/;

/** What server_environment must be told for a section of its settings, if that section configures a store. */
export function localStoreSettings(section: string): Record<string, string> | undefined {
  const store = STORES.find((each) => tableOf(each) === section.split(".")[0]);
  const entries = store && Object.entries({ ...store.local, ...store.cleared });
  return entries && Object.fromEntries(entries.map(([name, value]) => [name, String(value ?? "")]));
}

export function tableOf({ model }: Store): string {
  return model.replaceAll(".", "_");
}
