import * as z from "zod";
import { isLoopback } from "../../support/ports.ts";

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

export type SsoSettings = z.output<typeof ssoSettings>;
