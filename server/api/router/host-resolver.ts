import type { Environment } from "../../core/environments/state/environment.ts";
import { DEFAULT_TEAM } from "../../drivers/home/home.ts";
import type { Services, ServicesByTeam } from "../../tools/services.ts";

export interface ResolvedHost {
  label: string;
  team: string;
  services: Services;
  environment: Environment;
  /** Where its Odoo is reached. It is undefined unless that serves. */
  address: string | undefined;
}

/** No slug holds two hyphens in a row, so one wildcard name and certificate cover all teams. */
export function hostLabel(team: string, slug: string): string {
  return team === DEFAULT_TEAM ? slug : `${slug}--${team}`;
}

/** Maps host names to environments. A serving environment is cached until any environment changes. */
export class HostResolver {
  private readonly cache = new Map<string, ResolvedHost>();
  private generation = 0;

  constructor(
    private readonly services: () => Promise<ServicesByTeam>,
    private readonly domain: string,
  ) {}

  invalidate(): void {
    this.generation++;
    this.cache.clear();
  }

  async find(host: string): Promise<ResolvedHost | undefined> {
    const name = host.toLowerCase().replace(/\.?(:\d+)?$/, "");
    const label = name.endsWith(`.${this.domain}`) ? name.slice(0, -this.domain.length - 1) : "";
    const cached = this.cache.get(label);
    if (cached) return cached;

    const before = this.generation;
    const [slug = "", team = DEFAULT_TEAM] = label.split("--");
    const services = hostLabel(team, slug) === label ? (await this.services()).find(team) : undefined;
    const environment = await services?.environments.store.findBySlug(slug);
    if (!services || !environment) return undefined;
    const isServing = await services.environments.gate.isServing(environment);
    const address = isServing ? await environment.instance.odoo.address().catch(() => undefined) : undefined;
    const resolved = { label, team, services, environment, address };
    if (address && before === this.generation) this.cache.set(label, resolved);
    return resolved;
  }
}
