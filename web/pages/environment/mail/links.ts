import type { EnvironmentView } from "../../../api/types.ts";

export type Addresses = Pick<EnvironmentView, "url" | "direct_url">;

/** Says where a link in a mail leads. A relative one leads to the environment. */
export function resolveLink(href: string, { url, direct_url }: Addresses): { target: string; isOwn: boolean } {
  if (!URL.canParse(href, url)) return { target: href, isOwn: false };
  const link = new URL(href, url);
  // The router's port may have moved since Odoo stored its address.
  if (link.hostname === new URL(url).hostname) link.port = new URL(url).port;
  const target = link.href;
  // Comparing origins would also accept a `blob:` address.
  return { target, isOwn: [url, direct_url].some((own) => target.startsWith(`${new URL(own).origin}/`)) };
}
