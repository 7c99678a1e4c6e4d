import { createHash } from "node:crypto";
import { ImageError } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { registryOf } from "./login.ts";
import { type Descriptor, type Index, type Manifest, MEDIA_TYPES } from "./manifest.ts";
import { RegistryClient } from "./registry-client.ts";

const NOT_FOUND = 404;
const CREATED = 201;
const { manifest, index, dockerManifest, dockerIndex } = MEDIA_TYPES;
const ACCEPT = { accept: [manifest, index, dockerManifest, dockerIndex].join(", ") };
const BINARY = { "content-type": "application/octet-stream" };

/** One repository of a registry, through the OCI distribution API. */
export class Repository {
  /** As an image's name has it, such as registry.example.com/branchyard. */
  readonly name: string;
  private readonly client: RegistryClient;

  private constructor(
    private readonly scheme: string,
    private readonly host: string,
    private readonly path: string,
  ) {
    this.name = `${host}/${path}`;
    this.client = new RegistryClient(`${scheme}//${host === "docker.io" ? "registry-1.docker.io" : host}`, this.name);
  }

  /** The address is a repository's name, with `http://` before it if the registry has no TLS. */
  static at(address: string): Repository {
    const { protocol, host, pathname } = new URL(address.includes("://") ? address : `https://${address}`);
    return new Repository(protocol, host, pathname.slice(1));
  }

  /** Finds the repository of an image's name, and the tag or digest in it. Only this one's registry may lack TLS. */
  locate(reference: string): { repository: Repository; version: string } {
    const host = registryOf(reference);
    const [, path = "", tag = "latest", id] =
      /^([^:@]+)(?::([^@]+))?(?:@(.+))?$/.exec(reference.slice(host ? host.length + 1 : 0)) ?? [];
    const isOfficial = (host ?? "docker.io") === "docker.io" && !path.includes("/");
    const scheme = host === this.host ? this.scheme : "https:";
    return {
      repository: new Repository(scheme, host ?? "docker.io", isOfficial ? `library/${path}` : path),
      version: id ?? tag,
    };
  }

  async manifest<T>(version: string): Promise<{ id: string; manifest: T } | undefined> {
    const response = await this.client.send(this.url(`manifests/${version}`), {
      headers: ACCEPT,
      tolerated: [NOT_FOUND],
    });
    const content = Buffer.from(await response.arrayBuffer());
    if (!response.ok) return undefined;
    const id = `sha256:${digest(content)}`;
    if (version.startsWith("sha256:") && version !== id)
      throw new ImageError(`${this.name} sent other content for ${version}.`);
    return { id, manifest: JSON.parse(String(content)) };
  }

  async manifestFor(version: string, architecture: string): Promise<Manifest> {
    const found = (await this.manifest<Manifest | Index>(version))?.manifest;
    if (!found) throw new ImageError(`${this.name} has no ${version}. Check the name.`);
    if (!("manifests" in found)) return found;
    const fitting = found.manifests.find(
      ({ platform }) => platform?.os === "linux" && platform.architecture === architecture,
    );
    if (!fitting) throw new ImageError(`It is not built for ${architecture}. Use another one.`);
    return this.manifestFor(fitting.digest, architecture);
  }

  /** Returns its digest. */
  async putManifest(tag: string, content: Manifest): Promise<string> {
    const [headers, body] = [{ "content-type": content.mediaType }, JSON.stringify(content)];
    await this.client.send(this.url(`manifests/${tag}`), { method: "PUT", headers, body });
    return `sha256:${digest(body)}`;
  }

  async deleteManifest(id: string): Promise<void> {
    await this.client.send(this.url(`manifests/${id}`), { method: "DELETE", tolerated: [NOT_FOUND] });
  }

  async tags(): Promise<string[]> {
    const tags: string[] = [];
    for (let page: string | undefined = this.url("tags/list"); page; ) {
      const response = await this.client.send(page, { tolerated: [NOT_FOUND] });
      tags.push(...(((await response.json()) as { tags?: string[] }).tags ?? []));
      page = /<([^>]+)>/.exec(response.headers.get("link") ?? "")?.[1];
    }
    return tags;
  }

  async json<T>(blob: Descriptor): Promise<T> {
    return (await (await this.client.send(this.url(`blobs/${blob.digest}`))).json()) as T;
  }

  /** Within one registry, nothing needs to be sent. */
  async copyBlob(blob: Descriptor, source: Repository): Promise<void> {
    if ((await this.client.send(this.url(`blobs/${blob.digest}`), { method: "HEAD", tolerated: [NOT_FOUND] })).ok)
      return;
    const mount = source.host === this.host ? `?${new URLSearchParams({ mount: blob.digest, from: source.path })}` : "";
    const opened = await this.client.send(this.url(`blobs/uploads/${mount}`), { method: "POST" });
    if (opened.status === CREATED) return;
    const { body } = await source.client.send(source.url(`blobs/${blob.digest}`), { isLarge: true });
    const copied = await this.finishUpload(opened, (body ?? []) as AsyncIterable<Buffer>);
    if (copied.digest !== blob.digest) throw new ImageError(`${source.name} sent other content for ${blob.digest}.`);
  }

  async upload(content: AsyncIterable<Buffer> | Buffer[], mediaType: string): Promise<Descriptor> {
    const opened = await this.client.send(this.url("blobs/uploads/"), { method: "POST" });
    return { mediaType, ...(await this.finishUpload(opened, content)) };
  }

  private async finishUpload(
    opened: Response,
    content: AsyncIterable<Buffer> | Buffer[],
  ): Promise<Omit<Descriptor, "mediaType">> {
    const hash = createHash("sha256");
    let size = 0;
    let failure: unknown;
    async function* counted(): AsyncGenerator<Buffer> {
      try {
        for await (const chunk of content) {
          hash.update(chunk);
          size += chunk.length;
          yield chunk;
        }
      } catch (error) {
        failure = error;
        throw error;
      }
    }
    const next = (response: Response): URL => new URL(response.headers.get("location") ?? "", this.client.origin);
    const sent = await this.client
      .send(next(opened).href, { method: "PATCH", headers: BINARY, body: counted() })
      .catch((error: unknown) => Promise.reject(failure ?? error));
    const [url, id] = [next(sent), `sha256:${hash.digest("hex")}`];
    url.searchParams.set("digest", id);
    await this.client.send(url.href, { method: "PUT", headers: BINARY });
    return { digest: id, size };
  }

  private url(path: string): string {
    return `/v2/${this.path}/${path}`;
  }
}
