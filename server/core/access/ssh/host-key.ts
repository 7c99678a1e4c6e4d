import type { ParsedKey } from "ssh2";
import type { Home } from "../../../drivers/home/home.ts";
import { InvalidFileError } from "../../../support/errors.ts";
import { fingerprintOf, loadSsh2 } from "./public-keys.ts";

export interface HostKey {
  key: ParsedKey;
  fingerprint: string;
}

/** The key by which clients know the gateway. It is made once, as they refuse a server whose key has changed. */
export async function loadHostKey(home: Home): Promise<HostKey> {
  const { utils } = await loadSsh2();
  const privateKey = home.sshHostKey(() => {
    // The generator drops a leading zero byte, and cannot read such a key back.
    for (;;) {
      const made = utils.generateKeyPairSync("ed25519").private;
      if (!(utils.parseKey(made) instanceof Error)) return made.trim();
    }
  });
  const key = utils.parseKey(privateKey);
  if (key instanceof Error || !key?.isPrivateKey())
    throw new InvalidFileError(
      `${home.path("ssh_host_key")} is not a private key without a passphrase. Restore it from a copy, or delete it to get a new one.`,
    );
  return { key, fingerprint: fingerprintOf(key.getPublicSSH()) };
}
