import { z } from "zod";

export const automationSettings = z.strictObject({}).prefault({});
