import { createHash, createPublicKey } from "node:crypto";
import type { ParsedKey, PublicKeyAuthContext } from "ssh2";
import { UsageError } from "../../../support/errors.ts";

const MIN_RSA_BITS = 2048;
const TYPES = ["ssh-ed25519", "ecdsa-sha2-nistp256", "ecdsa-sha2-nistp384", "ecdsa-sha2-nistp521", "ssh-rsa"];
const MAKE_ONE = "Make another with `ssh-keygen -t ed25519`.";

export type Signed = Pick<PublicKeyAuthContext, "key" | "blob" | "signature" | "hashAlgo">;

/** It takes a while to load, and most services never need it. */
export async function loadSsh2(): Promise<typeof import("ssh2")> {
  return (await import("ssh2")).default;
}

/** As `ssh-keygen -l` prints it. */
export function fingerprintOf(data: Buffer): string {
  return `SHA256:${createHash("sha256").update(data).digest("base64").replace(/=+$/, "")}`;
}

/** Throws unless the gateway can check this key's signatures, and they are hard to forge. */
export async function requireSoundKey(data: Buffer): Promise<{ type: string; fingerprint: string }> {
  const start = data.toString("latin1", 0, 50);
  if (start.includes("-cert-v0"))
    throw new UsageError("This is a certificate, which the gateway does not accept. Add the key that it certifies.");
  if (start.startsWith("sk-", 4))
    throw new UsageError(`The gateway cannot check the signatures of a FIDO security key. ${MAKE_ONE}`);
  const key = await parse(data);
  const details = key && detailsOf(key);
  if (!key || !details)
    throw new UsageError("This public key is damaged or cut off. Copy the whole line of its .pub file again.");
  if (!TYPES.includes(key.type)) throw new UsageError(`A key of the type ${key.type} is too weak. ${MAKE_ONE}`);
  const { modulusLength = MIN_RSA_BITS, publicExponent = 3n } = details;
  if (modulusLength < MIN_RSA_BITS || publicExponent < 3n)
    throw new UsageError(`This RSA key is too weak, as it needs at least ${MIN_RSA_BITS} bits. ${MAKE_ONE}`);
  return { type: key.type, fingerprint: fingerprintOf(key.getPublicSSH()) };
}

/** What is signed includes the connection's own id, so a signature is of no use in another connection. */
export async function hasValidSignature({ key: offered, blob, signature, hashAlgo }: Signed): Promise<boolean> {
  const key = await parse(offered.data);
  // With no hash named, RSA signs with SHA-1.
  if (!key || !blob || !signature || key.type !== offered.algo || (key.type === "ssh-rsa" && !hashAlgo)) return false;
  // It returns an error in place of throwing it.
  return key.verify(blob, signature, hashAlgo) === true;
}

async function parse(data: Buffer): Promise<ParsedKey | undefined> {
  const { utils } = await loadSsh2();
  try {
    const key = utils.parseKey(data);
    return key instanceof Error || key.isPrivateKey() ? undefined : key;
  } catch {
    return undefined;
  }
}

function detailsOf(key: ParsedKey): { modulusLength?: number; publicExponent?: bigint } | undefined {
  try {
    return createPublicKey(key.getPublicPEM()).asymmetricKeyDetails;
  } catch {
    return undefined;
  }
}
