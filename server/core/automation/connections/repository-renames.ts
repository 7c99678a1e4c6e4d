import type { ForgeRepository } from "../../../drivers/forges/forge.ts";
import { gitRedirect } from "../../../drivers/forges/redirects.ts";
import { isSamePath, matchRepositories, readAddress, withPathOf } from "../../../drivers/forges/repository-address.ts";
import type { Previews } from "../previews/previews.ts";
import { allAddresses, currentAddress, hasAddress } from "./addresses.ts";
import type { Connection, Connections } from "./connections.ts";

const isHttp = (address: string): boolean => /^https?:/.test(address);
const hostOf = ({ addresses }: ForgeRepository): string => readAddress(addresses.find(isHttp) ?? "").host;
const names = ({ addresses }: ForgeRepository, url: string): boolean => addresses.some((each) => isSamePath(each, url));

/** Follows a connected repository through a rename or a transfer, by the id that its forge gave it. */
export class RepositoryRenames {
  constructor(
    private readonly connections: Connections,
    private readonly previews: Previews,
  ) {}

  /** Which of the connections whose secret signed a payload it is about. One secret may serve many repositories. */
  async recognize(repository: ForgeRepository, signers: Connection[]): Promise<Connection[]> {
    const { id } = repository;
    const named = matchRepositories(repository.addresses, signers, allAddresses);
    const found: Connection[] = [];
    for (const connection of signers) {
      const known = connection.onForge;
      const hasId = known && known.id === id && known.host === hostOf(repository);
      if (!named.includes(connection)) {
        if (hasId || (!known && (await this.redirectsTo(connection, repository))))
          found.push(await this.follow(connection, repository));
      } else if (names(repository, currentAddress(connection))) {
        // Another id means that it was made anew, or that its name was taken after a rename. A token can tell which.
        found.push(known && connection.sealedToken ? connection : await this.follow(connection, repository));
      } else if (hasId || !known || id === undefined) {
        // A late delivery, and not one of another repository that has taken the earlier name.
        found.push(connection);
      }
    }
    return found;
  }

  /** Records what the forge says of the connection's own repository. */
  async follow(connection: Connection, repository: ForgeRepository): Promise<Connection> {
    const { id, addresses } = repository;
    const from = currentAddress(connection);
    if (!readAddress(from).host) return connection;
    // A forge that is served below a path has it in its HTTP addresses only.
    const alike = addresses.find((address) => isHttp(address) === isHttp(from)) ?? addresses[0] ?? from;
    const to = names(repository, from) ? from : withPathOf(from, alike);
    const others = to === from ? [] : (await this.connections.list()).filter((other) => other.id !== connection.id);
    const hasMoved = to !== from && !others.some((other) => hasAddress(other, to));
    const changed = await this.connections.update(connection.id, (current) => ({
      ...(id !== undefined && { onForge: { id, host: hostOf(repository) } }),
      ...(hasMoved && { moved: { to, from: allAddresses(current).filter((address) => address !== to) } }),
    }));
    if (hasMoved) await this.previews.retryFailed(connection);
    return changed ?? connection;
  }

  /** For a repository that was renamed before the forge ever told its id. */
  private async redirectsTo(connection: Connection, repository: ForgeRepository): Promise<boolean> {
    const target = await gitRedirect(currentAddress(connection), this.connections.senderOf(connection));
    return target !== undefined && names(repository, target);
  }
}
