// Installs the npm packages when they are missing or stale, then bundles the command and the browser code into dist/.
import { execFileSync } from "node:child_process";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// npm would link the global package to its temporary clone, and then delete that.
const { npm_config_global, npm_config_install_links, _PACOTE_NO_PREPARE_: fromGit } = process.env;
if (fromGit && npm_config_global === "true" && npm_config_install_links !== "true") {
  console.error("npm cannot install this from Git globally without --install-links. Add that option.");
  process.exit(1);
}

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  console.error("Installing npm packages");
  execFileSync("npm", ["ci", "--global=false", "--include=dev", "--ignore-scripts", "--loglevel=warn"], {
    stdio: ["ignore", 2, 2],
  });
}

const { build } = await import("esbuild");
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { cli: "cli/main.ts", tools: "cli/commands/tools.ts" },
  outdir: "dist",
  bundle: true,
  // Each command loads only its own chunk, which keeps the CLI quick to start.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  sourcemap: "linked",
  external: ["@kubernetes/client-node", "dockerode", "http-proxy-3", "node-pty", "pg", "pino", "ssh2", "ws"],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
});

await build({
  entryPoints: { "live-reload": "web/live-reload/main.ts" },
  outdir: "dist",
  bundle: true,
  minify: true,
  target: "es2022",
});

const { allShapes } = await import("../dist/tools.js");
writeFileSync("dist/call-shapes.json", JSON.stringify(allShapes()));

const vite = await import("vite");
await vite.build({ root: "web" });
