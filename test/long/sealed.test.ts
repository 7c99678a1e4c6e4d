import { describe } from "vitest";
import { blockedCalls } from "./sealed/blocked-calls.ts";
import { overSsh } from "./sealed/over-ssh.ts";
import { useRoutedCopies } from "./sealed/routed-copies.ts";
import { waysOut } from "./sealed/ways-out.ts";

// The suites share one engine, as copying the images to it takes minutes.
describe.runIf(process.getuid?.() === 0)("on an engine with a route out, for a user who is not root", () => {
  useRoutedCopies({ sealed: {}, open: { network: "open" }, live: { network: "open", sanitize: false } });

  describe("a call by a program that is not Python says how to allow its host", blockedCalls);
  describe("from a laptop, over SSH", overSsh);
  // This goes last, as it deletes one copy and seals another.
  describe("the ways out", waysOut);
});
