import * as z from "zod";

const size = z.string().regex(/^\d+(\.\d+)?[KMGT]i?$/, "expected a size such as 50Gi");

export const kubernetesSettings = z
  .strictObject({
    namespace: z.string().optional(),
    registry: z
      .string()
      .regex(
        /^(https?:\/\/)?[\w.-]+(:\d+)?(\/[a-z0-9._-]+)+$/,
        "expected a repository such as registry.example.com/branchyard",
      )
      .optional(),
    pull_secret: z.string().optional(),
    architecture: z.enum(["amd64", "arm64"]).default("amd64"),
    node_selector: z.record(z.string(), z.string()).default({}),
    stores: z.int().min(1).max(500).default(1),
    storage_class: z.string().optional(),
    store_size: size.default("100Gi"),
    mail_size: size.default("2Gi"),
    memory_request_mb: z.int().min(0).default(400),
  })
  .prefault({});

export type KubernetesSettings = z.output<typeof kubernetesSettings>;
