import { expect, test } from "vitest";
import { type TemplateRecord, TemplateStore } from "../../../server/core/templates/template-store.ts";
import { requireTool } from "../../../server/tools/catalogue/index.ts";
import { restrictionForAgent } from "../../../server/tools/policy.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

test.each(["done", "not-needed"])("an agent may protect but not unprotect, with sanitization %s", (sanitization) => {
  const hurdle = (tool: string) => restrictionForAgent(requireTool(tool), {}, { name: "shop", sanitization } as never);
  expect(hurdle("unprotect_environment")).toEqual({ approval: expect.stringContaining('lifts a guard on "shop"') });
  expect(hurdle("protect_environment")).toBeUndefined();
});

test.each(["current", "retired"])("a template stays while an earlier, %s generation is in use", async (state) => {
  const records = memoryCollection<TemplateRecord>();
  await records.put("first", { id: "first", name: "production", state } as never);
  await records.put("second", { id: "second", name: "production", state: "current" } as never);
  await records.put("other", { id: "other", name: "demo", state: "current" } as never);
  const list = async () => [
    { subject: "environment:shop", base: { templateId: "first" } },
    { subject: "environment:blog", base: { templateId: "other" } },
  ];
  const templates = new TemplateStore({ records, instances: { list } } as never);
  await expect(templates.delete("production")).rejects.toThrow("is in use by shop. ");
  expect(await templates.find("production")).toMatchObject({ id: "second" });
});
