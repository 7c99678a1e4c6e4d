import { awaitAll } from "../../support/async.ts";
import { hasCode } from "../../support/errors.ts";
import type { ExecResult } from "../runtime/containers.ts";
import type { RuntimeOptions } from "../runtime/runtime.ts";
import type { Filestore, FilestoreMode, FilestorePart, ScriptOptions, Store, Stores } from "../runtime/storage.ts";
import { STORE_ROOT, storeCommand, storeFailure } from "../runtime/store-scripts.ts";
import type { DockerContainers, DockerSpec } from "./containers.ts";
import type { DockerVolumes, VolumeSource } from "./volumes.ts";

const SOURCE = "/source";
const PARTS: FilestorePart[] = ["files", "data"];
const PROBE: Filestore = { id: "probe", base: { templateId: "probe", mode: "overlay" } };

/** An engine's only store is one volume, so the service needs no root and no access to the engine's disk. */
export class DockerStore implements Store {
  readonly name = undefined;
  /** The name of both the volume and its long-lived helper container. */
  readonly volume: string;
  private starting: Promise<void> | undefined;

  constructor(
    private readonly containers: DockerContainers,
    private readonly volumes: DockerVolumes,
    private readonly options: RuntimeOptions,
  ) {
    this.volume = `${options.prefix}-layers`;
  }

  async run(script: string, args: string[] = [], { source }: ScriptOptions = {}): Promise<string> {
    const command = storeCommand(script, args, SOURCE);
    const { exitCode, output } = await (source
      ? this.containers.runOnce(await this.spec(command, source))
      : this.exec(command));
    if (exitCode !== 0) throw storeFailure(output);
    return output;
  }

  async *pipe(
    script: string,
    args: string[],
    { source, input }: ScriptOptions & { input?: AsyncIterable<Buffer> } = {},
  ): AsyncGenerator<Buffer> {
    const spec = await this.spec(storeCommand(script, args, SOURCE), source);
    yield* this.containers.pipe(spec, { input, explain: storeFailure });
  }

  async prepare(filestore: Filestore): Promise<void> {
    await awaitAll(...PARTS.map((part) => this.ensureVolume(filestore, part)));
  }

  async release(id: string): Promise<void> {
    for (const part of PARTS) await this.volumes.remove(this.volumeName(id, part));
  }

  /** Volumes only point into the store, so one that was pruned can be made again with nothing lost. */
  async ensureVolume({ id, base }: Filestore, part: FilestorePart): Promise<VolumeSource> {
    const [name, own] = [this.volumeName(id, part), `instances/${id}`];
    if (part === "data" || base?.mode !== "overlay")
      return this.volumes.ensureFolder(name, { volume: this.volume, subpath: `${own}/${part}` });
    const root = await this.volumes.pathOf(this.volume);
    const lower = `${root}/templates/${base.templateId}`;
    return this.volumes.ensureOverlay(name, { lower, upper: `${root}/${own}/files`, work: `${root}/${own}/work` });
  }

  async supportsOverlay(): Promise<boolean> {
    await this.run("mkdir -p templates/probe instances/probe/files instances/probe/work");
    try {
      const mounts = [{ ...(await this.ensureVolume(PROBE, "files")), target: "/probe" }];
      const spec = await this.spec(["touch", "/probe/written"]);
      const { exitCode, output } = await this.containers.runOnce({ ...spec, mounts });
      if (exitCode !== 0) throw storeFailure(output);
      return true;
    } catch (error) {
      if (hasCode(error, "EngineError") && /mount/i.test(String(error))) return false;
      throw error;
    } finally {
      await this.release(PROBE.id);
      await this.run("rm -rf templates/probe instances/probe");
    }
  }

  /** Runs in a long-lived container, as starting a container takes five times as long as an exec. */
  private async exec(command: string[]): Promise<ExecResult> {
    const { containers, volume: name } = this;
    if ((await containers.inspect(name))?.state !== "running") {
      this.starting ??= this.spec(["sleep", "infinity"])
        .then((spec) => containers.ensureRunning({ ...spec, name }))
        .finally(() => {
          this.starting = undefined;
        });
      await this.starting;
    }
    return containers.exec(name, command).catch((error: unknown) => {
      throw hasCode(error, "NotRunningError") ? storeFailure(`${name} was stopped meanwhile.`) : error;
    });
  }

  private async spec(command: string[], source?: Filestore): Promise<Omit<DockerSpec, "name">> {
    await this.volumes.ensure(this.volume);
    const seen = source ? [{ ...(await this.ensureVolume(source, "files")), target: SOURCE, readOnly: true }] : [];
    return {
      image: await this.options.shellImage(),
      user: "0:0",
      command,
      mounts: [{ kind: "volume", source: this.volume, target: STORE_ROOT }, ...seen],
    };
  }

  private volumeName(id: string, part: FilestorePart): string {
    return `${this.options.prefix}-${id}-${part}`;
  }
}

export function dockerStores(store: DockerStore): Stores {
  return {
    choose: async () => undefined,
    open: () => store,
    list: async () => [store],
    bestMode: async (): Promise<FilestoreMode> => ((await store.supportsOverlay()) ? "overlay" : "hardlink"),
  };
}
