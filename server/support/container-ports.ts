/** The ports that are in use inside an instance's network. `network` is that of its network container. */
export const PORTS = { http: 8069, tests: 8169, bridge: 8079, debug: 5678, network: 8078 } as const;

/** An SSH forward to this port reaches the environment's database, wherever that is. */
export const DATABASE_PORT = 5432;
