import { z } from "zod";

export const backupSettings = z.strictObject({}).prefault({});
