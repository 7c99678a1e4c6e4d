import type { TeamPaths } from "../home/home.ts";
import type { Collection } from "./collection.ts";
import type { TableName } from "./schema.ts";

/** Gives access to one team's files and records, and to no other team's. */
export interface TeamStorage {
  name: string;
  paths: TeamPaths;
  table<T>(name: TableName, onChange?: (key: string) => void): Collection<T>;
}
