import { DEFAULT_TEAM } from "../../../drivers/home/home.ts";
import type { EnvironmentStore } from "../../environments/state/environment-store.ts";

const USER_NAME = /^\P{Cc}{1,300}$/u;

export interface Destination {
  team: string;
  /** An environment's name or its slug. */
  environment: string;
}

/**
 * Reads `<environment>` or `<environment>--<team>`. The key never chooses the team: anyone can add someone else's
 * public key to their own team, and would then get that person's sessions and uploads.
 */
export function readUserName(user: string, isTeam: (name: string) => boolean): Destination | undefined {
  if (!USER_NAME.test(user)) return undefined;
  const [, environment, team] = /^(.+)--(.+)$/.exec(user) ?? [];
  return environment && team && isTeam(team) ? { team, environment } : { team: DEFAULT_TEAM, environment: user };
}

/** A name that no environment has is returned too, so that the access checks come before "not found". */
export async function environmentNameOf(store: EnvironmentStore, { environment }: Destination): Promise<string> {
  return ((await store.find(environment)) ?? (await store.findBySlug(environment.toLowerCase())))?.name ?? environment;
}
