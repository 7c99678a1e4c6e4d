import type { OutgoingResponse, Send } from "../outgoing/send.ts";

export function redirectTarget({ status, location }: OutgoingResponse, url: string): string | undefined {
  const isRedirect = [301, 302, 307, 308].includes(status) && location && URL.canParse(location, url);
  return isRedirect ? new URL(location, url).href : undefined;
}

/** Returns the address to which a forge redirects Git for this repository. The request carries no login. */
export async function gitRedirect(repoUrl: string, send: Send): Promise<string | undefined> {
  if (!/^https?:/.test(repoUrl)) return undefined;
  const url = `${repoUrl.replace(/\/$/, "")}/info/refs?service=git-upload-pack`;
  const response = await send({ url, headers: {} }).catch(() => undefined);
  return response && /^(.+)\/info\/refs\?/.exec(redirectTarget(response, url) ?? "")?.[1];
}
