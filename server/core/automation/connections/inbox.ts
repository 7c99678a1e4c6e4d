import type { ForgeEvent, ForgeName, HookRequest } from "../../../drivers/forges/forge.ts";
import { FORGES } from "../../../drivers/forges/forges.ts";
import type { Collection } from "../../../drivers/store/collection.ts";
import { Locks } from "../../../support/async.ts";
import { digest } from "../../../support/ids.ts";
import { fromNow } from "../../../support/time.ts";
import type { Connection, Connections } from "./connections.ts";

const REMEMBERED = 1000;

export interface Delivery {
  id: string;
  connection: string;
  status: "pending" | "handled";
  event: ForgeEvent;
}

/** What forges have sent. A delivery is stored before it is answered, and remembered so that it counts once. */
export class Inbox {
  private readonly lock = new Locks();

  constructor(
    private readonly records: Collection<Delivery>,
    private readonly connections: Connections,
  ) {}

  /** False for a redelivery. */
  accept({ id: connection }: Connection, forge: ForgeName, request: HookRequest, event: ForgeEvent): Promise<boolean> {
    const id = `${connection}/${digest(FORGES[forge].deliveryId(request) || request.body, 32)}`;
    return this.lock.hold(id, async () => {
      if (await this.records.get(id)) return false;
      await this.records.put(id, { id, connection, status: "pending", event }, connection);
      await this.connections.update(connection, (current) => ({
        deliveredAt: fromNow(),
        forge: current.forge ?? forge,
      }));
      return true;
    });
  }

  async pending(connection: string): Promise<Delivery[]> {
    return (await this.records.list(connection)).filter(({ status }) => status === "pending");
  }

  async connectionsWithPending(): Promise<string[]> {
    return (await this.records.matching("status", "pending")).map(({ connection }) => connection);
  }

  markHandled(delivery: Delivery): Promise<void> {
    return this.records.put(delivery.id, { ...delivery, status: "handled" }, delivery.connection);
  }

  async deleteOld(connection: string): Promise<void> {
    if ((await this.pending(connection)).length === 0) await this.records.trim(connection, REMEMBERED);
  }

  deleteAll(connection: string): Promise<void> {
    return this.records.trim(connection, 0);
  }
}
