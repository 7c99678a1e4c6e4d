import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { requireProgram } from "./programs.ts";
import { scratchFolder } from "./repo.ts";

/** A certificate for one address. `path` is for NODE_EXTRA_CA_CERTS. */
export function selfSigned(address: string) {
  requireProgram("openssl");
  const folder = scratchFolder();
  const [path, keyPath] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:${address}`;
  execFileSync("openssl", [...request.split(" "), "-out", path, "-keyout", keyPath], { stdio: "pipe" });
  return { path, cert: readFileSync(path), key: readFileSync(keyPath) };
}
