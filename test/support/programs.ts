import { execFileSync } from "node:child_process";

/** Installs the Debian package of a missing program, or says how to. */
export function requireProgram(program: string, name = program): void {
  const run = (script: string) => execFileSync("sh", ["-ec", script], { stdio: "pipe" });
  try {
    run(`command -v ${program}`);
  } catch {
    if (process.getuid?.() !== 0) throw new Error(`These tests need ${name}. Run \`sudo apt-get install ${name}\`.`);
    const install = `apt-get -o DPkg::Lock::Timeout=120 install --yes --no-install-recommends ${name}`;
    run(`${install} || { apt-get update; ${install}; }`);
  }
}
