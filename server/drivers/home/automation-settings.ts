import * as z from "zod";
import { addressRanges } from "./address-ranges.ts";

export const automationSettings = z
  .strictObject({
    /** With 0, a repository is checked only when a webhook arrives. */
    poll_seconds: z.int().min(0).default(60),
    /** 0 keeps a preview for as long as its pull request or branch. */
    preview_lifetime_hours: z.number().min(0).default(0),
    allow_private_targets: addressRanges,
    webhook_retry_seconds: z.array(z.number().min(0)).max(20).default([30, 300, 1800, 7200]),
    webhook_pause_after: z.int().min(1).default(10),
  })
  .prefault({});

export type AutomationSettings = z.output<typeof automationSettings>;
