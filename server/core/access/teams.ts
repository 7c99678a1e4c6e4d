import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import type { Collection } from "../../drivers/store/collection.ts";
import { BranchyardError } from "../../support/errors.ts";
import { didYouMean } from "../../support/suggest.ts";
import { withChanges } from "../../support/with-changes.ts";
import type { Team } from "../team.ts";
import type { Keys } from "./keys.ts";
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

interface Needs {
  records: Collection<TeamSettings>;
  keys: Keys;
  revocations: Revocations;
  wire(name: string, settings: () => TeamSettings): Team;
  /** Makes, or removes, what a team needs outside the control database. */
  furnish(name: string): Promise<void>;
  dismantle(name: string): Promise<void>;
}

const fresh = (name: string): TeamSettings => ({ name, mcp_enabled: true, max_environments: 0, max_running: 0 });

/** Each team has a core of its own, which holds nothing of another's. */
export class Teams {
  private readonly teams = new Map<string, { settings: TeamSettings; core: Team }>();

  constructor(private readonly needs: Needs) {
    this.admit(fresh(DEFAULT_TEAM));
  }

  async load(): Promise<void> {
    for (const settings of await this.needs.records.list()) this.admit(settings);
    for (const name of this.teams.keys()) await this.needs.furnish(name);
  }

  all(): Team[] {
    return [...this.teams.values()].map(({ core }) => core);
  }

  find(name: string): Team | undefined {
    return this.teams.get(name)?.core;
  }

  require(name: string): Team {
    const team = this.find(name);
    if (team) return team;
    throw new BranchyardError(
      "NotFoundError",
      `There is no team "${name}".${didYouMean(name, [...this.teams.keys()])} list_teams shows them.`,
    );
  }

  async create(name: string, limits: Partial<TeamSettings>): Promise<TeamSettings> {
    if (!TEAM_NAME.test(name))
      throw new BranchyardError(
        "UsageError",
        "A team's name has up to 12 lower-case letters, digits and single hyphens.",
      );
    if (this.teams.has(name))
      throw new BranchyardError("ConflictError", `The team "${name}" already exists. Choose another name.`);
    await this.needs.furnish(name);
    return this.save(fresh(name), limits);
  }

  async update(name: string, changes: Partial<TeamSettings>): Promise<TeamSettings> {
    const settings = await this.save(this.require(name).settings(), changes);
    if (!settings.mcp_enabled) this.needs.revocations.revoke(mcpRight(name));
    return settings;
  }

  async delete(name: string): Promise<void> {
    const { environments, templates, jobs } = this.require(name);
    if (name === DEFAULT_TEAM)
      throw new BranchyardError("ConflictError", "The first team stays. `branchyard destroy` removes everything.");
    if ((await environments.list()).length + (await templates.list()).length + jobs.liveCount > 0) {
      throw new BranchyardError(
        "ConflictError",
        `The team "${name}" still has environments, templates or running jobs. Delete those first.`,
      );
    }
    for (const key of this.needs.keys.list(name)) await this.needs.keys.setState(name, key.name, "revoked");
    await this.needs.dismantle(name);
    await this.needs.records.delete(name);
    this.teams.delete(name);
  }

  private async save(current: TeamSettings, changes: Partial<TeamSettings>): Promise<TeamSettings> {
    const settings = withChanges(current, changes);
    await this.needs.records.put(settings.name, settings);
    this.admit(settings);
    return settings;
  }

  private admit(settings: TeamSettings): void {
    const { name } = settings;
    const core = this.find(name) ?? this.needs.wire(name, () => this.teams.get(name)?.settings ?? settings);
    this.teams.set(name, { settings, core });
  }
}
