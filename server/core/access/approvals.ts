import pLimit from "p-limit";
import type { Collection } from "../../drivers/store/collection.ts";
import { commandLine } from "../../support/command-line.ts";
import {
  ApprovalRequiredError,
  type BranchyardError,
  ConflictError,
  ForbiddenError,
  NotFoundError,
} from "../../support/errors.ts";
import { digest, randomId } from "../../support/ids.ts";
import { fromNow, HOUR_MS, isPast, MINUTE_MS } from "../../support/time.ts";
import { type Caller, isOwnAgent } from "./caller.ts";
import { redactForApprover } from "./redaction.ts";

const APPROVED_FOR_MS = 10 * MINUTE_MS;
const PENDING_FOR_MS = HOUR_MS;
const KEPT = 500;

export interface Approval {
  id: string;
  status: "pending" | "approved" | "denied" | "used" | "expired";
  requested_by: string;
  tool: string;
  arguments: unknown;
  reason: string;
  requested_at: string;
  expires_at: string;
  decided_by: string | null;
}

export interface ApprovalRecord extends Approval {
  requester: string;
  /** Of the requester, the tool and every argument, secret ones too. */
  call: string;
}

const identityOf = (caller: Caller): string => (isOwnAgent(caller) ? `${caller.id}'s agent` : caller.id);

function requesterName(caller: Caller): string {
  const { id, name, person } = caller;
  if (isOwnAgent(caller)) return `${name}'s agent`;
  return person && person.id !== id ? `${name}, for ${person.name}` : name;
}

/** A person's approvals of agents' calls. Each is for one exact call, and is valid once and for ten minutes. */
export class Approvals {
  private readonly lock = pLimit(1);

  constructor(private readonly records: Collection<ApprovalRecord>) {}

  async list(): Promise<Approval[]> {
    return (await this.recent()).map(({ requester: _requester, call: _call, ...approval }) => approval);
  }

  /** Uses up this call's approval. False when it has none. */
  redeem(caller: Caller, tool: string, args: object): Promise<boolean> {
    return this.lock(async () => {
      const call = callDigest(caller, tool, args);
      const approval = (await this.recent()).find((each) => each.call === call && each.status === "approved");
      if (approval) await this.records.put(approval.id, { ...approval, status: "used" });
      return approval !== undefined;
    });
  }

  /** Asks for an approval, and returns the refusal that tells the agent what to do. */
  request(caller: Caller, tool: string, args: object, reason: string): Promise<BranchyardError> {
    return this.lock(async () => {
      const call = callDigest(caller, tool, args);
      const earlier = (await this.recent()).find((each) => each.call === call);
      if (earlier?.status === "denied" && !isPast(earlier.expires_at)) {
        return new ForbiddenError(
          `${earlier.decided_by} denied this call. Do not repeat it; work in another environment, a sanitized one.`,
        );
      }
      const id = earlier?.status === "pending" ? earlier.id : randomId();
      await this.records.put(id, {
        id,
        call,
        status: "pending",
        requester: identityOf(caller),
        requested_by: requesterName(caller),
        tool,
        arguments: redactForApprover(args),
        reason,
        requested_at: new Date().toISOString(),
        expires_at: fromNow(PENDING_FOR_MS),
        decided_by: null,
      });
      await this.records.trim("", KEPT);
      return new ApprovalRequiredError(
        `${reason} Ask a person to approve request ${id}, in the dashboard or with \`${commandLine("call approve_request", [id])}\`. ` +
          "Then repeat exactly this call within ten minutes.",
      );
    });
  }

  decide(id: string, status: "approved" | "denied", decider: Caller): Promise<void> {
    return this.lock(async () => {
      const approval = (await this.recent()).find((each) => each.id === id);
      if (!approval) throw new NotFoundError(`There is no request ${id}. list_approvals shows them.`);
      if (approval.requester === identityOf(decider))
        throw new ForbiddenError("A key cannot decide its own request. Ask someone else.");
      if (approval.status !== "pending")
        throw new ConflictError(`Request ${id} is ${approval.status}. The agent can ask again.`);
      await this.records.put(id, {
        ...approval,
        status,
        decided_by: decider.name,
        expires_at: fromNow(APPROVED_FOR_MS),
      });
    });
  }

  private async recent(): Promise<ApprovalRecord[]> {
    const lapsed = ({ status, expires_at }: Approval): boolean =>
      (status === "pending" || status === "approved") && isPast(expires_at);
    return (await this.records.newest(KEPT)).map((approval) =>
      lapsed(approval) ? { ...approval, status: "expired" } : approval,
    );
  }
}

function callDigest(caller: Caller, tool: string, args: object): string {
  return digest(JSON.stringify([identityOf(caller), tool, args]));
}
