import { BranchyardError, hasCode } from "../../support/errors.ts";
import type { ContainerSpec, ExecResult, Mount, Runtime } from "../runtime/runtime.ts";

export interface FilestoreOptions {
  /** Starts the name of every volume. */
  prefix: string;
  /** Any image with a shell and coreutils. */
  toolImage(): Promise<string>;
}

/** The volume that holds all filestores, and a root shell in it. Scripts start in /layers. */
export class FilestoreVolume {
  /** Of the volume, and of the container that stays up. */
  readonly name: string;
  private starting: Promise<void> | undefined;

  constructor(
    private readonly runtime: Pick<Runtime, "containers" | "volumes">,
    private readonly options: FilestoreOptions,
  ) {
    this.name = `${options.prefix}-layers`;
  }

  /** Where the engine keeps it. */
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

  /** For output or input of any size. */
  async *pipe(
    script: string,
    args: string[],
    { mounts = [], input }: { mounts?: Mount[]; input?: AsyncIterable<Buffer> } = {},
  ): AsyncGenerator<Buffer> {
    yield* this.runtime.containers.pipe(await this.spec(shell(script, args), mounts), { input, explain: failure });
  }

  /** In a container that stays up, as starting one takes five times as long as entering one. */
  private async exec(command: string[]): Promise<ExecResult> {
    const { containers } = this.runtime;
    if ((await containers.inspect(this.name))?.state !== "running") {
      this.starting ??= this.spec(["sleep", "infinity"], [])
        .then((spec) => containers.converge({ ...spec, name: this.name }))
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
  return new BranchyardError(
    "EngineError",
    `A filestore operation failed: ${output.trim()}\nCheck the engine's free disk space.`,
  );
}
