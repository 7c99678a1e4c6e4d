import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { isInRanges } from "../../support/addresses.ts";
import { ForbiddenError, UnavailableError, UsageError } from "../../support/errors.ts";

export const EVERY_ADDRESS = ["0.0.0.0/0", "::/0"];

const SPECIAL_V4 = [
  "0.0.0.0/8",
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.0.0.0/24",
  "192.168.0.0/16",
  "198.18.0.0/15",
  "224.0.0.0/3",
];
const GLOBAL_V6 = ["2000::/3"];
/** Teredo and 6to4 wrap an IPv4 address, which may be a private one. */
const TUNNELS_V6 = ["2001::/32", "2002::/16"];

type Resolver = (host: string) => Promise<LookupAddress[]>;

function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !isInRanges(address, SPECIAL_V4);
  return isInRanges(address, GLOBAL_V6) && !isInRanges(address, TUNNELS_V6);
}

/** Parses a URL. The error never quotes it, as the URL may itself be a secret. */
export function parseTarget(text: string): URL {
  const url = text.length <= 2048 && URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new UsageError("That is not a web address. Give one such as https://example.com/path.");
}

/** Returns the addresses that a request may connect to. Use these, as a second DNS lookup could give others. */
export async function permittedAddresses(
  url: URL,
  allowed: string[],
  resolve: Resolver = (host) => lookup(host, { all: true }),
): Promise<LookupAddress[]> {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const found = isIP(host) ? [{ address: host, family: isIP(host) }] : await resolve(host).catch(() => []);
  if (found.length === 0) throw new UnavailableError(`The name ${host} does not resolve. Check the address and DNS.`);
  const isOpen = (address: string): boolean => url.protocol === "https:" && isPublicAddress(address);
  const permitted = found.filter(({ address }) => isOpen(address) || isInRanges(address, allowed));
  if (permitted.length > 0) return permitted;
  throw new ForbiddenError(
    found.some(({ address }) => isPublicAddress(address))
      ? `Plain HTTP to ${host} could be read on the way. Use https.`
      : `${host} is a private or link-local target. The owner can list its address under allow_private_targets in the [automation] table of config.toml.`,
  );
}
