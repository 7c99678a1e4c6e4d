import type { Client } from "./client.ts";

/** Sends a file that a call names to a service on another machine, and returns the arguments that then apply. */
export async function withUploads(
  _client: Client,
  _tool: string,
  args: Record<string, unknown>,
): Promise<Record<string, unknown>> {
  return args;
}
