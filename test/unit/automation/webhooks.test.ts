import { createHmac } from "node:crypto";
import { isIP } from "node:net";
import { describe, expect, test } from "vitest";
import { renderWebhook } from "../../../server/core/automation/webhooks/formats.ts";
import { afterAttempt } from "../../../server/core/automation/webhooks/outbox.ts";
import { automationSettings } from "../../../server/drivers/home/automation-settings.ts";
import { parseTarget, permittedAddresses } from "../../../server/drivers/outgoing/guard.ts";

describe("the guard, given a resolver that asks nobody", () => {
  const judge = async (url: string, resolved: string[] = [], allowed: string[] = []) => {
    const resolve = async () => resolved.map((address) => ({ address, family: isIP(address) }));
    return (await permittedAddresses(parseTarget(url), allowed, resolve)).map(({ address }) => address);
  };

  test.each([
    ...[
      "127.0.0.1",
      "0.0.0.0",
      "10.1.2.3",
      "172.31.0.1",
      "192.168.1.1",
      "169.254.1.1",
      "100.64.0.1",
      "255.255.255.255",
    ],
    ...["::", "::1", "fe80::1", "fd00::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"],
  ])("refuses a name that resolves to %s", async (address) => {
    await expect(judge("https://hooks.example/", [address])).rejects.toThrow("private or link-local");
  });

  test.each(["2130706433", "0x7f.1", "[::ffff:7f00:1]"])("refuses loopback spelt as %s", async (host) => {
    await expect(judge(`https://${host}/`)).rejects.toThrow("private or link-local");
  });

  test("hands on only the addresses that may be connected to", async () => {
    const resolved = ["10.0.0.1", "203.0.113.9", "2001:db8::9"];
    expect(await judge("https://hooks.example/", resolved)).toEqual(resolved.slice(1));
    expect(await judge("http://hooks.example/", resolved, ["10.0.0.0/24"])).toEqual(["10.0.0.1"]);
    await expect(judge("https://hooks.example/", ["10.0.1.1"], ["10.0.0.0/24"])).rejects.toThrow(
      "allow_private_targets",
    );
  });

  test("refuses plain HTTP in public, other schemes and unknown names", async () => {
    await expect(judge("http://hooks.example/", ["203.0.113.9"])).rejects.toThrow("Use https");
    await expect(judge("ftp://hooks.example/")).rejects.toThrow("not a web address");
    await expect(judge("https://hooks.example/")).rejects.toThrow("does not resolve");
  });
});

describe("formats", () => {
  const data = { env_name: "<!channel> [a](b)", error: "x".repeat(5000), commit: null };
  const notice = {
    event_id: "evt_1",
    event: "deploy.failed",
    timestamp: "2025-01-01T00:00:00Z",
    team: "default",
    data,
  } as const;
  const chat = (format: "slack" | "teams" | "discord") => {
    const { body, headers } = renderWebhook(format, notice, "secret");
    expect(headers).toEqual({});
    expect(body.length).toBeLessThan(2000);
    return JSON.parse(body);
  };

  test("raw is the whole event, signed", () => {
    const { body, headers } = renderWebhook("raw", notice, "secret");
    expect(JSON.parse(body)).toEqual(notice);
    expect(headers["X-Branchyard-Signature"]).toBe(
      `sha256=${createHmac("sha256", "secret").update(body).digest("hex")}`,
    );
  });

  test("chat messages are short and unsigned, and a name in them mentions nobody", () => {
    const [{ color, blocks }] = chat("slack").attachments;
    expect([color, blocks[0].fields.map(({ type }) => type)]).toEqual(["#e01e5a", ["plain_text", "plain_text"]]);
    expect(chat("teams").attachments[0].content.body[1].facts[0]).toEqual({
      title: "env_name",
      value: "<!channel> [a] (b)",
    });
    expect(chat("discord")).toMatchObject({
      allowed_mentions: { parse: [] },
      embeds: [{ title: "Branchyard: deploy.failed" }],
    });
  });
});

test("a delivery is tried five times, with growing pauses", () => {
  const delays = automationSettings.parse({}).webhook_retry_seconds;
  const failure = { success: false, status_code: 500, duration_ms: 1, error: "No" };
  const after = (attempt_count: number, result = failure) => {
    const { status, next_attempt_at } = afterAttempt({ attempt_count } as never, result, delays, 0);
    return [status, next_attempt_at && Date.parse(next_attempt_at) / 1000];
  };
  expect([0, 1, 2, 3, 4].map((count) => after(count))).toEqual([
    ...[30, 300, 1800, 7200].map((seconds) => ["retrying", seconds]),
    ["failed", null],
  ]);
  expect(after(1, { ...failure, success: true })).toEqual(["delivered", null]);
});
