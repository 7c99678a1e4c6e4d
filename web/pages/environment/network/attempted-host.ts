import type { OutboundAttempt } from "../../../api/types.ts";

/**
 * Gives what `allow_host` needs to let an attempt through. The environment's code chose the name, so this gives nothing
 * for one that would allow more than it shows, such as `*.example.com`, or `0x0a000001` for an address.
 */
export function hostToAllow({ host, port }: Pick<OutboundAttempt, "host" | "port">): string | undefined {
  const url = `http://${host}`;
  if (!/^[\w.-]+$/.test(host) || !URL.canParse(url) || new URL(url).hostname !== host.toLowerCase()) return undefined;
  return port === null ? host : `${host}:${port}`;
}
