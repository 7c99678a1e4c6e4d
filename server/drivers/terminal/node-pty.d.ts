// The package is installed under an alias, and its types name only the original.
/// <reference path="../../../node_modules/node-pty/node-pty.d.ts" />
declare module "node-pty" {
  export * from "@lydell/node-pty";
}
