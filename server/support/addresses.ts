import { BlockList, isIP } from "node:net";

const family = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

function normalizeAddress(address: string): string {
  return address.trim().replace(/^::ffff:(?=\d+\.)/i, "");
}

/** Accepts an IP address or a CIDR range. */
export function isAddressRange(range: string): boolean {
  const [, address = "", bits = "0"] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

export function isInRanges(address: string, ranges: string[]): boolean {
  const list = new BlockList();
  for (const [start = "", bits] of ranges.map((range) => range.split("/"))) {
    if (bits === undefined) list.addAddress(start, family(start));
    else list.addSubnet(start, Number(bits), family(start));
  }
  return isIP(address) !== 0 && list.check(address, family(address));
}

/** Anyone can send X-Forwarded-For, so only the hops that trusted proxies added count. */
export function clientAddress(peer: string, forwardedFor: string | undefined, trustedProxies: string[]): string {
  const hops = forwardedFor?.split(",") ?? [];
  let address = normalizeAddress(peer);
  while (hops.length > 0 && isInRanges(address, trustedProxies)) address = normalizeAddress(hops.pop() ?? "");
  return address;
}
