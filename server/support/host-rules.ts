import { isIPv4 } from "node:net";
import { domainToASCII } from "node:url";
import * as z from "zod";

export const NETWORK_MODES = ["sealed", "open"] as const;
export type NetworkMode = (typeof NETWORK_MODES)[number];

export const MAX_ALLOWED_HOSTS = 200;

/** What a sealed environment may reach: a name, `*.` and a domain, or an IPv4 address. Port 0 stands for every port. */
export interface HostRule {
  host: string;
  port: number;
}

const NAME = /^(?=.{1,253}$)[\w-]{1,63}(\.[\w-]{1,63})*$/;
const EXPECTED = "expected a host with an optional port, such as api.example.com:443, *.example.com or 10.0.0.5";

/** Reads `host[:port]` as people write it, and gives it in one spelling. */
export const allowedHost = z.string(EXPECTED).transform((given, context) => {
  const [, wildcard = "", name = "", port] = /^(\*\.)?([^\s:/\\?#@%*]+?)\.?(?::(\d{1,5}))?$/.exec(given.trim()) ?? [];
  const host = domainToASCII(name);
  // `domainToASCII` reads even "10.1" as an address.
  const isHost = isIPv4(host) ? host === name && !wildcard : NAME.test(host) && (!wildcard || host.includes("."));
  const isPort = port === undefined || (Number(port) >= 1 && Number(port) <= 65535);
  if (isHost && isPort) return formatHost(wildcard + host, Number(port ?? 0));
  context.addIssue(given.includes("://") ? `${EXPECTED}, and not a URL` : EXPECTED);
  return z.NEVER;
});

export function formatHost(host: string, port: number | null): string {
  return port ? `${host}:${port}` : host;
}

export function parseHostRule(allowed: string): HostRule {
  const [host = "", port = 0] = allowed.split(":");
  return { host, port: Number(port) };
}

/** Whether the list allows all that the rule names. permissions.py matches in the same way. */
export function isAllowed(allowHosts: string[], { host, port }: HostRule): boolean {
  return allowHosts
    .map(parseHostRule)
    .filter((rule) => rule.port === 0 || rule.port === port)
    .some((rule) => covers(rule, host));
}

export function covers(rule: HostRule, host: string): boolean {
  return rule.host.startsWith("*.") ? host.endsWith(rule.host.slice(1)) : host === rule.host;
}
