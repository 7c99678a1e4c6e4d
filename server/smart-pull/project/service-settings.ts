import * as z from "zod";
import { PORTS } from "../../support/container-ports.ts";

const MAX_SERVICES = 10;
/** It becomes a host name, so that a mock can take the name of what it stands in for. */
const NAME = /^(?=.{1,63}$)[a-z][a-z0-9_-]*(\.[a-z0-9][a-z0-9_-]*)*$/;
const RESERVED_NAME = /^(localhost$|branchyard-)/;

/** A text runs in the image's shell. A list runs as it is, which also works in an image with no shell. */
const command = z.union(
  [
    z
      .string()
      .min(1)
      .transform((script) => ["sh", "-c", script]),
    z.array(z.string()).min(1),
  ],
  "expected a command, or a list of a program and its arguments",
);

/** TOML reads 1.10 as 1.1, and a name with a dot as a table. */
const variable = z
  .union(
    [z.string(), z.int(), z.boolean()],
    "expected text, a whole number, true or false. Put any other value in quotes, and also a name that has a dot",
  )
  .transform(String);

const service = z.strictObject({
  image: z.string("expected an image, such as redis:7").min(1),
  command: command.optional(),
  env: z.record(z.string().regex(/^[A-Za-z_][\w.-]*$/), variable).default({}),
  port: z.int().min(1).max(65535).optional(),
  ready: command.optional(),
  ready_timeout_seconds: z.int().min(1).max(3600).default(60),
});

export type ServiceSettings = z.output<typeof service> & { name: string };

/** Validates the `[services.<name>]` tables of branchyard.toml. */
export const declaredServices = z
  .record(z.string(), service, "expected a table for each service, such as [services.redis]")
  .default({})
  .transform((tables, context): ServiceSettings[] => {
    const services = Object.entries(tables).map(([name, settings]) => ({ name, ...settings }));
    if (services.length > MAX_SERVICES) context.addIssue(`expected at most ${MAX_SERVICES} services`);
    const users = new Map<number | undefined, string>(Object.values(PORTS).map((port) => [port, "Odoo"]));
    for (const { name, port } of services) {
      const refuse = (message: string): void => context.addIssue({ code: "custom", path: [name], message });
      if (RESERVED_NAME.test(name))
        refuse("localhost and names that start with branchyard- are taken, so choose another");
      if (!NAME.test(name)) refuse("expected a host name in lower case, such as redis or api.example.com");
      if (users.has(port)) refuse(`${users.get(port)} uses port ${port}, and all services share Odoo's network`);
      if (port) users.set(port, name);
    }
    return services;
  });
