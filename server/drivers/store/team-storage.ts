import type { TeamPaths } from "../home/home.ts";
import type { Collection } from "./collection.ts";
import type { TableName } from "./schema.ts";

/** Where one team's files and records are. It reaches nothing of another team's. */
export interface TeamStorage {
  name: string;
  paths: TeamPaths;
  table<T>(name: TableName, onChange?: (key: string) => void): Collection<T>;
}
