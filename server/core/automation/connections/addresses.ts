import { repositoryKey, withPathOf } from "../../../drivers/forges/repository-address.ts";

export interface Addresses {
  /** The address that was connected. Environments, templates and rules know the repository by it, also after a rename. */
  repoUrl: string;
  /** Where the repository is since a rename, and every address that it had before. */
  moved?: { to: string; from: string[] };
}

export const currentAddress = ({ repoUrl, moved }: Addresses): string => moved?.to ?? repoUrl;

export const allAddresses = ({ repoUrl, moved }: Addresses): string[] =>
  moved ? [moved.to, ...moved.from] : [repoUrl];

export const hasAddress = (connection: Addresses, url: string): boolean =>
  allAddresses(connection).some((address) => repositoryKey(address) === repositoryKey(url));

/** Where Git finds a repository today. A forge's redirect would not do: it ends when the old name is used again. */
export function currentUrlOf(url: string, connections: Addresses[]): string {
  const connection = connections.find((each) => each.moved && hasAddress(each, url));
  if (!connection) return url;
  return url === connection.repoUrl ? currentAddress(connection) : withPathOf(url, currentAddress(connection));
}
