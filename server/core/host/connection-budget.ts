/** The service's own pools, and PostgreSQL's reserve for administrators. */
const RESERVED = 30;
const USUAL_SHARE = 28;
const MIN_SHARE = 14;
/** Of each share: for tests, shells, psql and the service's queries, beside Odoo's own pool. */
const NON_SERVER_CONNECTIONS = 6;

export interface RunLimits {
  max_running: number;
  max_initializing: number;
}

export interface ConnectionBudget extends RunLimits {
  /** The limit of each environment's role. */
  perRole: number;
  /** The size of Odoo's pool. */
  perServer: number;
}

/** What the managed PostgreSQL is started with. */
export function connectionsFor({ max_running, max_initializing }: RunLimits): number {
  return RESERVED + USUAL_SHARE * (max_running + max_initializing);
}

/** Shares out a server's connections. If there are too few for the limits, the limits are lowered. */
export function budgetFor(maxConnections: number, limits: RunLimits): ConnectionBudget {
  const usable = maxConnections - RESERVED;
  const slots = Math.max(Math.min(limits.max_running + limits.max_initializing, Math.floor(usable / MIN_SHARE)), 2);
  const max_initializing = Math.min(
    limits.max_initializing,
    Math.max(slots - limits.max_running, Math.floor(slots / 4), 1),
  );
  const perRole = Math.max(Math.min(Math.floor(usable / slots), 64), NON_SERVER_CONNECTIONS + 2);
  return {
    max_running: slots - max_initializing,
    max_initializing,
    perRole,
    perServer: perRole - NON_SERVER_CONNECTIONS,
  };
}
