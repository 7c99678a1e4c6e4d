import type { Revocations } from "../../../core/access/revocations.ts";
import { SshPrograms, type SshRequest, type StartOptions } from "../../../core/access/ssh/programs.ts";
import type { SshProcess } from "../../../core/access/ssh/ssh-process.ts";
import type { TransferTools } from "../../../core/access/ssh/transfer-tools.ts";
import { environmentNameOf } from "../../../core/access/ssh/user-names.ts";
import { Job } from "../../../core/jobs/job.ts";
import { AuthenticationError } from "../../../support/errors.ts";
import { formatHost } from "../../../support/host-rules.ts";
import type { Invoker } from "../../../tools/invoker.ts";
import { TERMINAL } from "../../../tools/policy.ts";
import type { Services, ServicesByTeam } from "../../../tools/services.ts";
import type { Login } from "./sign-in.ts";

export interface ChannelAccessDeps {
  invoker: Invoker;
  services: ServicesByTeam;
  revocations: Revocations;
  transferTools: TransferTools;
}

/** Checks and audits each channel as a terminal, with the rights that the key's holder has at that moment. */
export class ChannelAccess {
  constructor(
    private readonly address: string,
    private readonly login: Login,
    private readonly deps: ChannelAccessDeps,
  ) {}

  start(request: SshRequest, options: StartOptions): Promise<SshProcess> {
    return this.authorize(argumentsOf(request), ({ environments }, name) =>
      new SshPrograms(environments, this.deps.transferTools).start(name, request, options),
    );
  }

  async authorize<T>(args: object, work: (services: Services, name: string) => Promise<T>): Promise<T> {
    const { invoker, services } = this.deps;
    const { destination, fingerprint, caller: signedIn } = this.login;
    const { caller, env_name } = await invoker.whenReady(new Job(), async () => {
      const { access, environments } = services.require(destination.team);
      const env_name = await environmentNameOf(environments.store, destination);
      return { env_name, caller: await access.sshKeys.callerFor(fingerprint, this.address) };
    });
    // The connection watches for the revocation of the key as it was added then, and of no later one.
    if (!caller || caller.dependsOn?.at(-1) !== signedIn.dependsOn?.at(-1))
      throw new AuthenticationError("This SSH key can no longer be used. Ask an admin of its team.");
    return invoker.authorize(caller, TERMINAL, { env_name, ...args, ssh_key: fingerprint }, (own) =>
      work(own, env_name),
    );
  }
}

/** As the audit log and an approver see the request. */
function argumentsOf(request: SshRequest): object {
  if (request.kind === "forward") return { forward: formatHost(request.host, request.port) };
  if (request.kind === "command") return { command: request.command };
  return { program: request.kind === "sftp" ? "sftp" : "bash" };
}
