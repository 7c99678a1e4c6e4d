import { expect, test } from "vitest";
import { Approvals } from "../../../server/core/access/approvals.ts";
import { Audit, type AuditEntry } from "../../../server/core/access/audit.ts";
import { redactArguments, redactForApprover } from "../../../server/core/access/redaction.ts";
import { Job } from "../../../server/core/jobs/job.ts";
import { parseRemote } from "../../../server/drivers/git/address.ts";
import { describeFailure } from "../../../server/drivers/odoo/failure.ts";
import { redact } from "../../../server/support/redact.ts";
import { parseArguments } from "../../../server/tools/arguments.ts";
import { requireTool } from "../../../server/tools/catalogue/index.ts";
import { memoryCollection } from "../../support/memory-collection.ts";

const LONG = "hunter2".repeat(80);
const LOGINS = [
  `me:${LONG}`,
  LONG,
  "me:hunter2/hunter2",
  "me:/hunter2",
  "me:hunter2@hunter2",
  "me:hunter2@hunter2/hunter2",
  "me:hunter2@hunter2.org/hunter2",
  "me:hunter2#hunter2",
  "me:hunter2?hunter2",
  "me:hunter2 hunter2",
  "me:hunter2@hunter2 hunter2",
  "me:hunter2://hunter2",
  "me:123/hunter2",
  "me:123 hunter2",
  "jane.doe:123/hunter2",
  "me@corp.example:hunter2/hunter2",
  "hunter2/hunter2",
  ":hunter2",
];

test.each(LOGINS)("the login %.40s is hidden in any scheme, alone or in a sentence", (login) => {
  for (const scheme of ["https", "HTTPS", "ssh", "git+https", "postgresql", "ftp"]) {
    const [url, hidden] = [login, "***"].map((each) => `${scheme}://${each}@git.example.com/a/b.git`);
    expect(redact(url)).toBe(hidden);
    expect(redact(`Cannot read '${url}': ask jane@example.com`)).toBe(`Cannot read '${hidden}': ask jane@example.com`);
    expect(redact(JSON.stringify([url, url]))).toBe(JSON.stringify([hidden, hidden]));
  }
});

test.each([
  ["postgres://me:a/b c@db", "postgres://***@db"],
  ["git+https://me:hunter2@git.example/a.git@v1.2", "git+https://***@git.example/a.git@v1.2"],
  ["me:hunter2@git.example/a.git", "***@git.example/a.git"],
  ["https://a.example/?next=https://me:hunter2@b.example/", "https://a.example/?next=https://***@b.example/"],
  ["https://a.example/d.zip?v=2&X-Amz-Signature=hunter2", "https://a.example/d.zip?v=2&X-Amz-Signature=***"],
])("%s becomes %s", (text, hidden) => expect(redact(text)).toBe(hidden));

test.each([
  "https://registry.example/@scope/name",
  "https://cdn.example:8443/name@1.2.3/index.js",
  "git+https://git.example/a/b.git@main",
  "http://localhost:8069/web/login?login=jane@example.com",
  "See http://shop.localhost:8069, or ask jane@example.com",
  "ssh://git@git.example:2222/a/b.git",
  "git@git.example:a/b.git",
  "file:///home/jane@corp.example/addons",
  "oca:19.0@1a2b3c4d odoo:19.0@sha256:abc",
])("%s stays readable", (text) => expect(redact(text)).toBe(text));

test("a long text full of addresses takes no time", () => {
  const started = performance.now();
  for (const part of ["a://b:@", "a://", "a:b ", "'a:", "?a", "@"]) redact(`${part.repeat(20_000)}@`);
  expect(performance.now() - started).toBeLessThan(5000);
});

test.each([...LOGINS, "me:hunter2\n"])("the login %.40j reaches no audit entry or approval", async (login) => {
  const args = { repo_url: `https://${login}@git.example.com/a.git` };
  const entries = Object.assign(memoryCollection<AuditEntry>(), { deleteKeysBefore: async () => undefined });
  await new Audit(entries, { keep_days: 1, keep_entries: 10 }).record({ arguments: args } as AuditEntry);
  const approvals = new Approvals(memoryCollection());
  await approvals.request({ id: "key" } as never, "create_environment", args, "");
  for (const [stored] of [await entries.list(), await approvals.list()])
    expect(stored.arguments).toEqual({ repo_url: "https://***@git.example.com/a.git" });
});

test("an approver sees every word of a command", () => {
  const args = { command: "echo http://a:b ; rm -r data ; echo @c/" };
  expect(redactForApprover(args)).toEqual(args);
});

test("errors and steps hide a login before they cut the text", async () => {
  const url = `https://me:${LONG}@git.example/a.git`;
  expect(() => requireTool(url)).toThrow("https://***@git.example");
  expect(() => parseArguments(requireTool("list_branches"), { [url]: "" })).toThrow("https://***@git.example");
  expect(describeFailure(`Cannot reach ${url}`)).toBe("Cannot reach https://***@git.example/a.git");
  const job = new Job();
  await job.step(`Fetch ${url}`, async () => undefined);
  expect(JSON.stringify([job.steps, job.transcript, redactArguments({ [url]: 1 })])).not.toContain("hunter2");
});

test.each(["me:123/hunter2", "me:a@b.example/hunter2", "me:a/hunter2", "me:a#hunter2"])(
  "an address whose login %s would be read as a host and a path is refused",
  (login) => expect(() => parseRemote(`https://${login}@git.example/a.git`)).toThrow("percent-encode"),
);
