import * as z from "zod";
import { isLoopback } from "../../support/ports.ts";
import { addressRanges } from "./address-ranges.ts";

const isPrivateOrEncrypted = (url: string): boolean =>
  URL.canParse(url) && (url.startsWith("https://") || (url.startsWith("http://") && isLoopback(new URL(url).hostname)));

export const ssoSettings = z
  .strictObject({
    issuer: z.string().refine(isPrivateOrEncrypted, "expected an https:// address"),
    client_id: z.string().min(1),
    client_secret: z.string().optional(),
    /** The provider's name on the sign-in page. */
    label: z.string().min(1).default("Single sign-on"),
  })
  .optional();

export const oauthSettings = z
  .strictObject({
    /** A server that cannot reach the internet switches this off, and clients then register instead. */
    metadata_documents: z.boolean().default(true),
    /** Anyone can have the service fetch such a document, so this is not the list that webhooks use. */
    allow_private_targets: addressRanges,
  })
  .prefault({});

export type OAuthSettings = z.output<typeof oauthSettings>;
export type SsoSettings = z.output<typeof ssoSettings>;
