import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { Repository } from "../../../server/drivers/registry/repository.ts";
import { digest } from "../../../server/support/ids.ts";
import { listen } from "../../../server/support/ports.ts";

const own = Repository.at("http://registry.test:5000/branchyard");

test.each([
  ["odoo:19.0", "docker.io/library/odoo", "19.0"],
  ["pgvector/pgvector", "docker.io/pgvector/pgvector", "latest"],
  ["localhost:5000/acme/odoo:17", "localhost:5000/acme/odoo", "17"],
  [`ghcr.io/acme/odoo:17@sha256:${"a".repeat(64)}`, "ghcr.io/acme/odoo", `sha256:${"a".repeat(64)}`],
])("%s is in %s", (reference, name, version) => {
  expect(own.locate(reference)).toMatchObject({ repository: { name }, version });
});

// The cluster's tests use a real registry, with a password. Docker Hub has tokens, and an index for several processors.
test("a registry that asks for a token gets one, and the image is that of the nodes' processor", async () => {
  const image = JSON.stringify({ layers: ["for arm"] });
  const entry = (architecture: string, content: string) => ({
    digest: `sha256:${digest(content)}`,
    platform: { os: "linux", architecture },
  });
  const index = JSON.stringify({ manifests: [entry("amd64", "other"), entry("arm64", image)] });
  const server = createServer(({ url = "", headers }, response) => {
    if (url === "/token?service=test&scope=repository%3Aodoo%3Apull") return response.end('{"token": "granted"}');
    if (headers.authorization === "Bearer granted") return response.end(url.endsWith("/19.0") ? index : image);
    const challenge = `Bearer realm="http://${headers.host}/token",service="test",scope="repository:odoo:pull"`;
    return response.writeHead(401, { "WWW-Authenticate": challenge }).end();
  });
  onTestFinished(() => void server.close());
  const repository = Repository.at(`http://127.0.0.1:${await listen(server, 0, "127.0.0.1")}/odoo`);
  expect(await repository.manifestFor("19.0", "arm64")).toEqual({ layers: ["for arm"] });
  await expect(repository.manifestFor("19.0", "amd64")).rejects.toThrow("sent other content");
  await expect(repository.manifestFor("19.0", "riscv64")).rejects.toThrow("not built for riscv64");
});
