// Installs the npm packages when they are missing or stale, then bundles the command and the dashboard into dist/.
import { execFileSync } from "node:child_process";
import { rmSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  console.error("Installing npm packages");
  execFileSync("npm", ["ci", "--include=dev", "--ignore-scripts", "--loglevel=warn"], { stdio: ["ignore", 2, 2] });
}

const { build } = await import("esbuild");
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { cli: "cli/main.ts" },
  outdir: "dist",
  bundle: true,
  // Each command loads only its own chunk, which keeps the CLI quick to start.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  sourcemap: "linked",
  external: ["dockerode", "http-proxy-3", "node-pty", "pg", "pino", "ws"],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
});

const vite = await import("vite");
await vite.build({ root: "web" });
