import { isLoopback } from "../../../support/ports.ts";

/** Whether a client that uses this address reaches this service. On a laptop, it has several names. */
export function isOwnAddress(address: URL, serviceUrl: string): boolean {
  const own = new URL(serviceUrl);
  const isAlias = isLoopback(own.hostname) && isLoopback(address.hostname);
  return (
    address.protocol === own.protocol && address.port === own.port && (isAlias || address.hostname === own.hostname)
  );
}
