import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { ConflictError, NotFoundError, UsageError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";
import { withChanges } from "../../support/with-changes.ts";
import { mcpRight, type Revocations } from "./revocations.ts";

/** It becomes a folder, a network and part of a host name. */
const TEAM_NAME = /^(?=.{1,12}$)[a-z0-9]+(-[a-z0-9]+)*$/;

export interface TeamSettings {
  name: string;
  mcp_enabled: boolean;
  /** 0 sets no limit of the team's own. */
  max_environments: number;
  max_running: number;
}

export interface TeamResources {
  /** Whether it has environments, templates or running jobs. */
  isInUse(name: string): Promise<boolean>;
  /** Makes, or removes, what a team needs outside the control database. */
  setUp(name: string): Promise<void>;
  tearDown(name: string): Promise<void>;
}

interface Deps extends TeamResources {
  records: Collection<TeamSettings>;
  revocations: Revocations;
  /** Ends its keys, accounts and sessions, which a later team of the same name must not inherit. */
  removeAccess(name: string): Promise<void>;
}

const defaultSettings = (name: string): TeamSettings => ({
  name,
  mcp_enabled: true,
  max_environments: 0,
  max_running: 0,
});

/** The teams and their settings. They are kept in memory too, as every request needs one. */
export class Teams {
  private readonly teams = new Map([[DEFAULT_TEAM, defaultSettings(DEFAULT_TEAM)]]);

  constructor(private readonly deps: Deps) {}

  async load(): Promise<void> {
    for (const settings of await this.deps.records.list()) this.teams.set(settings.name, settings);
    for (const name of this.teams.keys()) await this.deps.setUp(name);
  }

  list(): TeamSettings[] {
    return [...this.teams.values()];
  }

  find(name: string): TeamSettings | undefined {
    return this.teams.get(name);
  }

  require(name: string): TeamSettings {
    const team = this.find(name);
    if (team) return team;
    throw new NotFoundError(
      `There is no team "${name}".${didYouMean(name, [...this.teams.keys()])} list_teams shows them.`,
    );
  }

  async create(name: string, limits: Partial<TeamSettings>): Promise<TeamSettings> {
    if (!TEAM_NAME.test(name))
      throw new UsageError("A team's name has up to 12 lower-case letters, digits and single hyphens.");
    if (this.teams.has(name)) throw new ConflictError(`The team "${name}" already exists. Choose another name.`);
    await this.deps.setUp(name);
    return this.save(defaultSettings(name), limits);
  }

  async update(name: string, changes: Partial<TeamSettings>): Promise<TeamSettings> {
    const settings = await this.save(this.require(name), changes);
    if (!settings.mcp_enabled) this.deps.revocations.revoke(mcpRight(name));
    return settings;
  }

  async delete(name: string): Promise<void> {
    this.require(name);
    if (name === DEFAULT_TEAM)
      throw new ConflictError("The first team stays. `branchyard destroy` removes everything.");
    if (await this.deps.isInUse(name)) {
      throw new ConflictError(
        `The team "${name}" still has environments, templates or running jobs. Delete those first.`,
      );
    }
    await this.deps.removeAccess(name);
    await this.deps.tearDown(name);
    await this.deps.records.delete(name);
    this.teams.delete(name);
  }

  private async save(current: TeamSettings, changes: Partial<TeamSettings>): Promise<TeamSettings> {
    const settings = withChanges(current, changes);
    await this.deps.records.put(settings.name, settings);
    this.teams.set(settings.name, settings);
    return settings;
  }
}
