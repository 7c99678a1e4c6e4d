import type { EnvironmentView } from "../../../api/types.ts";

export type Addresses = Pick<EnvironmentView, "url" | "direct_url">;

/** Says where a link in a mail leads. A relative one leads to the environment. */
export function resolveLink(href: string, { url, direct_url }: Addresses): { target: string; isOwn: boolean } {
  if (!URL.canParse(href, url)) return { target: href, isOwn: false };
  const target = new URL(href, url).href;
  // Comparing origins would also accept a `blob:` address.
  return { target, isOwn: [url, direct_url].some((own) => target.startsWith(`${new URL(own).origin}/`)) };
}
