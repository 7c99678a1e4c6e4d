const MAX_LENGTH = 20_000;
const PRIVATE_KEY = /-BEGIN [A-Z0-9 ]*PRIVATE KEY|-- BEGIN SSH2 ENCRYPTED|PuTTY-User-Key-File|b3BlbnNzaC1rZXktdjE/;
const RFC_4716 = /^-{4} BEGIN SSH2 PUBLIC KEY -{4}\n(.*)\n-{4} END SSH2 PUBLIC KEY -{4}$/s;
/** A line of a .pub file or of authorized_keys: options, the type, the key and a comment. */
const KEY_LINE = /^(?:((?:[^\s"]|"(?:\\.|[^"\\])*")+)\s+)??(?:ssh|ecdsa|sk)-\S+\s+(AAAA[\w+/]+=*)(?:\s+(.*))?$/;
const BASE64 = /^AAAA[\w+/]+=*$/;

export interface KeyText {
  /** The key in SSH's own encoding. */
  data: Buffer;
  comment: string;
  /** It came with options of authorized_keys, such as `from=` or `command=`. */
  hasOptions: boolean;
}

export function looksLikePrivateKey(text: string): boolean {
  return PRIVATE_KEY.test(text);
}

/** Finds the one public key in what a user pasted. A problem never quotes the text, as that may be a secret. */
export function readKeyText(pasted: string): KeyText | { problem: string } {
  if (looksLikePrivateKey(pasted))
    return { problem: "this is a private key, which must stay on your machine. Give the file that ends in .pub" };
  const lines = pasted
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
  const block = RFC_4716.exec(lines.join("\n"))?.[1];
  const keys = pasted.length > MAX_LENGTH ? [] : block ? [readBlock(block)] : lines.map(readLine);
  if (keys.filter(Boolean).length > 1) return { problem: "this holds several keys. Add them one at a time" };
  if (keys.length === 1 && keys[0]) return keys[0];
  if (/\.pub$/.test(pasted.trim())) return { problem: "expected the content of the file, and not its name" };
  return { problem: "expected the one line of a file such as ~/.ssh/id_ed25519.pub" };
}

function readLine(line: string): KeyText | undefined {
  const [, options, key, comment = ""] = KEY_LINE.exec(line) ?? [];
  return key ? { data: Buffer.from(key, "base64"), comment, hasOptions: options !== undefined } : undefined;
}

/** The form that PuTTY exports. ssh2 reads it only for RSA and DSA. */
function readBlock(block: string): KeyText | undefined {
  const lines = block.replaceAll("\\\n", "").split("\n");
  const key = lines.filter((line) => !line.includes(":")).join("");
  const comment = /^Comment: *"?(.*?)"?$/im.exec(lines.join("\n"))?.[1] ?? "";
  return BASE64.test(key) ? { data: Buffer.from(key, "base64"), comment, hasOptions: false } : undefined;
}
