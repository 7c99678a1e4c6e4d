import { expect, test } from "vitest";
import { dockerRuntime } from "../../../server/drivers/docker/docker-runtime.ts";
import { fakeEngine } from "../../support/fake-engine.ts";

// The first is how Engine 20.10 lists a container that it was removing when it was killed.
const LISTED = [
  { Names: [], State: "dead", Labels: { "branchyard.pipe": "e7b77e78" } },
  { Names: ["/branchyard-own-once-0a1b2c3d"], State: "exited", Labels: { "branchyard.pipe": "e7b77e78" } },
];

test("a container with no name does not stop the clean-up of the others", async () => {
  const removed: string[] = [];
  const address = await fakeEngine(({ pathname }, request) => {
    if (pathname.endsWith("/version")) return [200, { Version: "20.10.24", ApiVersion: "1.41" }];
    if (pathname.endsWith("/containers/json")) return [200, LISTED];
    if (request.method !== "DELETE") return undefined;
    const name = pathname.split("/containers/")[1];
    removed.push(name);
    return name ? [204] : [400, { message: 'invalid name or ID supplied: ""' }];
  });
  const runtime = dockerRuntime([address], "own");
  await runtime.connect();
  await runtime.containers.removeAbandonedHelpers();
  expect(removed).toEqual(["branchyard-own-once-0a1b2c3d"]);
});
