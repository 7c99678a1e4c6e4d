import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";

const FORMAT = "v1";
const CIPHER = "aes-256-gcm";

/** Derives passwords and encrypts stored values, all from the home's one secret key. */
export class Secrets {
  constructor(private readonly key: string) {}

  password(purpose: string): string {
    return this.derive(`password:${purpose}`).toString("hex").slice(0, 40);
  }

  seal(text: string): string {
    const nonce = randomBytes(12);
    const cipher = createCipheriv(CIPHER, this.derive("seal"), nonce);
    const body = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
    return [FORMAT, ...[nonce, cipher.getAuthTag(), body].map((part) => part.toString("base64url"))].join(".");
  }

  open(sealed: string): string {
    const part = (index: number): Buffer => Buffer.from(sealed.split(".")[index] ?? "", "base64url");
    // Node would otherwise accept a tag of four bytes, and a cookie's tag comes from the browser.
    const decipher = createDecipheriv(CIPHER, this.derive("seal"), part(1), { authTagLength: 16 }).setAuthTag(part(2));
    return Buffer.concat([decipher.update(part(3)), decipher.final()]).toString("utf8");
  }

  private derive(purpose: string): Buffer {
    return createHmac("sha256", this.key).update(purpose).digest();
  }
}
