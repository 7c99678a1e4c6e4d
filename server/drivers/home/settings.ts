import { readFile } from "node:fs/promises";
import * as z from "zod";
import { ignoreMissing, UsageError } from "../../support/errors.ts";
import { NETWORK_MODES } from "../../support/host-rules.ts";
import { decodeText } from "../../support/text.ts";
import { parseToml } from "../../support/toml.ts";
import { addressRanges } from "./address-ranges.ts";
import { automationSettings } from "./automation-settings.ts";
import { backupSettings } from "./backup-settings.ts";
import { exportSettings } from "./export-settings.ts";
import type { Home } from "./home.ts";
import { kubernetesSettings } from "./kubernetes-settings.ts";
import { oauthSettings, ssoSettings } from "./sign-in-settings.ts";

export const POSTGRES_IMAGES = { 17: "pgvector/pgvector:pg17", 18: "pgvector/pgvector:pg18" };

const port = z.int().min(0).max(65535);
const imageSource = z.enum(["auto", "registry", "debian"]);

const schema = z.strictObject({
  host: z.string().default("127.0.0.1"),
  port: port.optional(),
  router_port: port.optional(),
  public_router_port: port.min(1).optional(),
  ssh_port: port.optional(),
  ssh_host: z.string().optional(),
  public_ssh_host: z.string().optional(),
  runtime: z.enum(["docker", "kubernetes"]).default("docker"),
  kubernetes: kubernetesSettings,
  domain: z
    .string()
    .regex(/^[a-z0-9.-]+$/)
    .default("localhost"),
  images: imageSource.default("auto"),
  odoo_image: z.string().default("odoo:19.0"),
  repo_url: z.string().optional(),
  network: z.enum(NETWORK_MODES).optional(),
  filestore: z.enum(["auto", "overlay", "hardlink"]).default("auto"),
  memory_limit_mb: z.int().min(256).optional(),
  start_timeout_seconds: z.int().positive().default(300),
  low_disk_mb: z.int().min(0).default(2048),
  public_url: z.url({ protocol: /^https?$/ }).optional(),
  trusted_proxies: addressRanges,
  sso: ssoSettings,
  oauth: oauthSettings,
  audit: z
    .strictObject({ keep_days: z.int().min(1).default(90), keep_entries: z.int().min(10).default(100_000) })
    .prefault({}),
  database: z
    .strictObject({
      image: z.string().default(POSTGRES_IMAGES[18]),
      url: z.string().optional(),
      container_host: z.string().optional(),
      pgbouncer: z.boolean().default(false),
      spares_from_mb: z.union([z.number().min(0), z.literal(false)], "expected a size in MB, or false").default(100),
    })
    .prefault({}),
  limits: z
    .strictObject({
      max_environments: z.int().min(1).default(200),
      max_running: z.int().min(1).default(15),
      max_initializing: z.int().min(1).default(4),
      idle_minutes: z.number().min(0).default(120),
      sweep_minutes: z.number().min(0).default(10),
    })
    .prefault({}),
  automation: automationSettings,
  backups: backupSettings,
  exports: exportSettings,
  snapshots: z
    .strictObject({
      max_database_mb: z.number().min(0).default(5000),
      keep_automatic: z.int().min(1).default(2),
    })
    .prefault({}),
});

export type Settings = z.output<typeof schema>;
export type ImageSource = Settings["images"];

export const DEFAULT_SETTINGS: Settings = schema.parse({});

/** Reads config.toml, and lets environment variables override it. */
export async function loadSettings(home: Home): Promise<Settings> {
  const { env } = process;
  const path = home.path("config.toml");
  const bytes = await readFile(path).catch(ignoreMissing);
  const file = parseToml(bytes ? decodeText(bytes, path) : "", path, schema, "configuration.md");

  const variable = <T>(name: string, type: z.ZodType<T>, expected: string): T | undefined => {
    if (!env[name]) return undefined;
    const result = type.safeParse(env[name]);
    if (!result.success) throw new UsageError(`${name} must be ${expected}. Correct or unset it.`);
    return result.data;
  };
  const portText = z.coerce.number().pipe(port);
  const postgresUrl = z.url({ protocol: /^postgres(ql)?$/ });
  return {
    ...file,
    host: env.BRANCHYARD_HOST || file.host,
    runtime: variable("BRANCHYARD_RUNTIME", schema.shape.runtime, "docker or kubernetes") ?? file.runtime,
    domain: variable("BRANCHYARD_DOMAIN", schema.shape.domain, "a domain name in lower case") ?? file.domain,
    public_url:
      variable("BRANCHYARD_PUBLIC_URL", schema.shape.public_url, "an http:// or https:// URL") ?? file.public_url,
    port: variable("BRANCHYARD_PORT", portText, "a port number") ?? file.port,
    router_port: variable("BRANCHYARD_ROUTER_PORT", portText, "a port number") ?? file.router_port,
    ssh_port: variable("BRANCHYARD_SSH_PORT", portText, "a port number") ?? file.ssh_port,
    ssh_host: env.BRANCHYARD_SSH_HOST || file.ssh_host,
    images: variable("BRANCHYARD_IMAGES", imageSource, "auto, registry or debian") ?? file.images,
    sso: file.sso && { ...file.sso, client_secret: env.BRANCHYARD_SSO_CLIENT_SECRET || file.sso.client_secret },
    database: {
      ...file.database,
      container_host: env.BRANCHYARD_DATABASE_CONTAINER_HOST || file.database.container_host,
      url: variable("BRANCHYARD_DATABASE_URL", postgresUrl, "a postgres:// URL") ?? file.database.url,
    },
  };
}
