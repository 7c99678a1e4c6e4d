import { type BranchyardError, EngineError, hasCode } from "../../support/errors.ts";
import type { ContainerSpec, ExecResult, Mount, Runtime } from "../runtime/runtime.ts";

export interface FilestoreOptions {
  /** The name of every volume starts with this. */
  prefix: string;
  /** Returns any image that has a shell and coreutils. */
  toolImage(): Promise<string>;
}

/** The volume that holds all filestores, and a root shell in it. Scripts start in /layers. */
export class FilestoreVolume {
  /** The name of both the volume and its long-lived helper container. */
  readonly name: string;
  private starting: Promise<void> | undefined;

  constructor(
    private readonly runtime: Pick<Runtime, "containers" | "volumes">,
    private readonly options: FilestoreOptions,
  ) {
    this.name = `${options.prefix}-layers`;
  }

  /** Returns the volume's path on the engine's file system. */
  path(): Promise<string> {
    return this.runtime.volumes.ensure(this.name, { kind: "plain" });
  }

  async run(script: string, args: string[] = [], mounts: Mount[] = []): Promise<string> {
    const { exitCode, output } = await (mounts.length > 0
      ? this.runtime.containers.runOnce(await this.spec(shell(script, args), mounts))
      : this.exec(shell(script, args)));
    if (exitCode !== 0) throw failure(output);
    return output;
  }

  /** Works like `run`, but streams input and output of any size. */
  async *pipe(
    script: string,
    args: string[],
    { mounts = [], input }: { mounts?: Mount[]; input?: AsyncIterable<Buffer> } = {},
  ): AsyncGenerator<Buffer> {
    yield* this.runtime.containers.pipe(await this.spec(shell(script, args), mounts), { input, explain: failure });
  }

  /** Runs in a long-lived container, as starting a container takes five times as long as an exec. */
  private async exec(command: string[]): Promise<ExecResult> {
    const { containers } = this.runtime;
    if ((await containers.inspect(this.name))?.state !== "running") {
      this.starting ??= this.spec(["sleep", "infinity"], [])
        .then((spec) => containers.ensureRunning({ ...spec, name: this.name }))
        .finally(() => {
          this.starting = undefined;
        });
      await this.starting;
    }
    return containers.exec(this.name, command).catch((error: unknown) => {
      throw hasCode(error, "NotRunningError") ? failure(`${this.name} was stopped meanwhile.`) : error;
    });
  }

  private async spec(command: string[], mounts: Mount[]): Promise<Omit<ContainerSpec, "name">> {
    await this.path();
    return {
      image: await this.options.toolImage(),
      user: "0:0",
      command,
      mounts: [{ kind: "volume", source: this.name, target: "/layers" }, ...mounts],
    };
  }
}

function shell(script: string, args: string[]): string[] {
  return ["sh", "-ec", `cd /layers\n${script}`, "sh", ...args];
}

function failure(output: string): BranchyardError {
  return new EngineError(`A filestore operation failed: ${output.trim()}\nCheck the engine's free disk space.`);
}
