interface RepositoryAddress {
  /** The host is empty for a folder on this machine. */
  host: string;
  path: string;
  /** The most likely origin of the repository's web pages. */
  origin: string;
}

/** Takes any text, and reads the HTTPS, SSH and web addresses of one repository alike. */
export function readAddress(address: string): RepositoryAddress {
  const spelled = address.slice(0, 2048).replace(/^([^/:]+):(?!\/\/)/, "ssh://$1/");
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  const host = url?.hostname.toLowerCase() ?? "";
  const path = (url?.pathname ?? spelled).split("/").filter(Boolean).join("/");
  return {
    host,
    path: path.replace(/\/?\.git$/, ""),
    origin: url?.protocol.startsWith("http") ? url.origin : `https://${host}`,
  };
}

/** Returns a key that is the same for all addresses of one repository. Forges ignore case, and folders do not. */
export function repositoryKey(address: string): string {
  const { host, path } = readAddress(address);
  return host ? `${host}/${path.toLowerCase()}` : `/${path}`;
}

export const isSamePath = (one: string, other: string): boolean =>
  readAddress(one).path.toLowerCase() === readAddress(other).path.toLowerCase();

/** Gives an address the path of another. Its protocol, user, host and port stay, so no login is sent anywhere new. */
export function withPathOf(address: string, other: string): string {
  const [from, to] = [readAddress(address).path, readAddress(other).path];
  const at = address.lastIndexOf(from);
  if (!from || at < 0 || !/^\w[\w.+/-]*$/.test(to)) return address;
  return address.slice(0, at) + to + address.slice(at + from.length);
}

/**
 * Picks the repositories that a payload is about, among those whose secret signed it. If no address matches, the path
 * alone decides, as an SSH alias changes the host. A sole signer in a local folder matches anyway, as no forge can name
 * it.
 */
export function matchRepositories<T extends { repoUrl: string }>(
  addresses: string[],
  signers: T[],
  addressesOf = (signer: T): string[] => [signer.repoUrl],
): T[] {
  const isSameKey = (one: string, other: string): boolean => repositoryKey(one) === repositoryKey(other);
  const matches = [isSameKey, isSamePath].map((isSame) =>
    signers.filter((signer) => addressesOf(signer).some((own) => addresses.some((address) => isSame(address, own)))),
  );
  const mirror = signers.length === 1 ? signers.filter(({ repoUrl }) => !readAddress(repoUrl).host) : [];
  return matches.find((found) => found.length > 0) ?? mirror;
}
