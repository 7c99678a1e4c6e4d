import { describe, expect, test } from "vitest";
import { jobSubject, jobTitle } from "../../../web/pages/activity/job-titles.ts";
import { callText } from "../../../web/support/call-text.ts";
import { formatAgo, formatDuration, formatSize, formatUntil, parseTime } from "../../../web/support/format.ts";
import { matches } from "../../../web/support/search.ts";
import { axisMax } from "../../../web/support/series.ts";

describe("figures", () => {
  test("round into the next unit", () => {
    expect([0.04, 59.96, 125].map(formatDuration)).toEqual(["0.0 s", "1 min 0 s", "2 min 5 s"]);
    expect([0.26, 250.4, 1023.7, 1536].map(formatSize)).toEqual(["0.3 MB", "250 MB", "1 GB", "1.5 GB"]);
  });

  test("read Odoo's times as UTC, and forgive a clock that is ahead", () => {
    const time = parseTime("2026-03-01 12:00:00");
    expect(time.toISOString()).toBe("2026-03-01T12:00:00.000Z");
    expect([-5, 59, 7300].map((seconds) => formatAgo(time, time.getTime() + seconds * 1000))).toEqual([
      "just now",
      "just now",
      "2 hours ago",
    ]);
  });
});

test("a search needs every word, in any text and any case", () => {
  expect(["", " FIX  tax ", "fix vat", "null"].map((search) => matches(search, "fix/rounding", null, "Tax"))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

describe("a chart", () => {
  test("has an axis that holds its peak", () => {
    expect([0, 256, 257, 1500].map((peak) => axisMax(peak, 256))).toEqual([256, 256, 512, 2048]);
  });
});

test("a time to come is rounded, so that a fresh day's lease reads as a day", () => {
  expect([-5, 20, 3590, 86_390, 6.9 * 86_400].map((seconds) => formatUntil(new Date(seconds * 1000), 0))).toEqual([
    "now",
    "in under a minute",
    "in 1 hour",
    "in 1 day",
    "in 7 days",
  ]);
});

test("a call shows what is invisible, and its lines cannot pass for arguments", () => {
  expect(callText("run_odoo_shell", { code: "pass\n  dry_run: true", env_name: "a\u202eb" }).split("\n")).toEqual([
    "run_odoo_shell",
    "  code:",
    "    │ pass",
    "    │   dry_run: true",
    '  env_name: "a\\u{202e}b"',
  ]);
});

test("a job is named by what it does, and by what it works on", () => {
  const jobs = [{ tool: "pull_and_apply", dry_run: true }, { tool: "wake" }, { tool: "install_odoo_modules" }];
  expect(jobs.map(jobTitle)).toEqual(["Pull (dry run)", "Wake up", "Install modules"]);
  expect(["environment:a:b", "backup:12", "housekeeping", null].map((subject) => jobSubject({ subject }))).toEqual([
    "a:b",
    "Backup 12",
    "",
    "",
  ]);
});
