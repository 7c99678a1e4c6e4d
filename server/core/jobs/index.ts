import type { TeamStorage } from "../../drivers/store/team-storage.ts";
import { Events } from "./events.ts";
import { JobQueue } from "./job-queue.ts";

export interface JobServices {
  queue: JobQueue;
  events: Events;
}

export function createJobServices({ table }: TeamStorage): JobServices {
  const events = new Events();
  return { queue: new JobQueue(table("jobs"), table("logs"), events), events };
}
