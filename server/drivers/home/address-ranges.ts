import * as z from "zod";
import { isAddressRange } from "../../support/addresses.ts";

export const addressRanges = z
  .array(z.string().refine(isAddressRange, "expected an address or a CIDR range"))
  .default([]);
