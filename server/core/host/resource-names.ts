import { DEFAULT_TEAM } from "../../drivers/home/home.ts";

/** Every name carries the installation's id, so homes can share an engine and a PostgreSQL server. */
export class ResourceNames {
  /** The prefix of containers, volumes, networks and images. */
  readonly engine: string;
  /** The prefix of databases and roles. */
  readonly sql: string;

  constructor(installation: string) {
    this.engine = `branchyard-${installation}`;
    this.sql = `by_${installation}_`;
  }

  /**
   * The engine publishes a container's ports through the network whose name sorts first, and moves them when that changes.
   * So "default" must stay first, or a new team would cut every connection to PostgreSQL.
   */
  network(team: string): string {
    return team === DEFAULT_TEAM ? `${this.engine}-default` : `${this.engine}-team-${team}`;
  }

  catcher(team: string): string {
    return `${this.network(team)}-catcher`;
  }

  get postgres(): string {
    return `${this.engine}-postgres`;
  }

  get pooler(): string {
    return `${this.engine}-pgbouncer`;
  }

  get controlDatabase(): string {
    return `${this.sql}control`;
  }

  get ownerRole(): string {
    return `${this.sql}owner`;
  }

  container(slug: string, id: string): string {
    return `${this.engine}-${slug.slice(0, 30)}-${id}`;
  }

  /** With a copy's suffix, this stays within the 63 bytes at which PostgreSQL cuts a name. */
  database(slug: string, id: string): string {
    return `${this.sql}${slug.slice(0, 30).replaceAll("-", "_")}_${id}`.replace(/_+/g, "_");
  }

  templateDatabase(id: string): string {
    return `${this.sql}template__${id}`;
  }

  /** It ends with its template's id, so it is an orphan once the template is gone. */
  spareDatabase(templateId: string): string {
    return `${this.sql}spare__${templateId}`;
  }
}
