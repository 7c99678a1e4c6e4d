import type { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { expect, test } from "vitest";
import { yard as shared } from "../../support/shared.ts";
import { Yard } from "../../support/yard.ts";
import { sharedEnvironment } from "./environment.ts";
import { startAgent } from "./oauth-agent.ts";
import { arrive, dashboardOf, invite, join, MARKUP, PROVIDER, yard } from "./visitors.ts";

/** The text of a tool's answer or refusal. */
async function ask(agent: Client, name: string, args: Record<string, unknown> = {}): Promise<string> {
  return (await agent.callTool({ name, arguments: args })).content[0].text;
}

export function consent(): void {
  test("lets the owner of a laptop limit an agent to one environment and to reading", async () => {
    const { env_name } = await sharedEnvironment();
    const waiting = await startAgent(`${shared.url}/mcp`, "Laptop agent");
    const owner = await arrive(waiting.address);
    const { page, button } = owner;
    await owner.sees("Or paste a token");
    expect(await button("Sign in with a passkey").count()).toBe(0);
    await page.goto((await shared.text("dashboard")).match(/http\S+#code=\S+/)[0]);

    await owner.field("It may use").selectOption("Only some");
    await button("Allow").click();
    await owner.isRefused("Choose an environment");
    await button(env_name).click();
    await page.getByLabel("Read-only").check();
    await owner.expectAccessible();
    await button("Allow").click();
    const agent = await waiting.connect();
    expect(await ask(agent, "get_environment_info", { env_name })).toContain("library");
    expect(await ask(agent, "get_environment_info", { env_name: "other" })).toContain(
      `limited to the environments ${env_name}`,
    );
    expect(await ask(agent, "delete_environment", { env_name })).toContain("read-only");

    await page.goto(`${dashboardOf(shared)}/account`);
    await owner.sees(`Read-only · Environments: ${env_name}`, owner.row("Sessions", "Laptop agent"));
    await owner.expectAccessible();
    await button("End the session of Laptop agent").click();
    await owner.agree("End session");
    await owner.row("Sessions", "Laptop agent").waitFor({ state: "detached" });
    await expect(ask(agent, "get_environment_info", { env_name })).rejects.toThrow();
  });

  test("survives single sign-on, and the agent then acts for that person until they are removed", async () => {
    const email = "agent-user@example.com";
    await invite(email);
    const waiting = await startAgent(`${dashboardOf(yard)}/mcp`, MARKUP);
    const person = await arrive(waiting.address);
    await person.button(`Sign in with ${PROVIDER}`).click();
    await person.logInAtProvider(email);
    for (const text of ["Access goes to 127.0.0.1", MARKUP, email]) await person.sees(text);
    await person.expectAccessible();
    await person.field("It may use").selectOption("Only some");
    await person.field("Names or patterns").fill("feature/*");
    await person.button("Allow").click();

    const agent = await waiting.connect();
    expect(await ask(agent, "delete_environment", { env_name: "feature/absent" })).toContain("no environment");
    expect(await ask(agent, "delete_environment", { env_name: "main" })).toContain(
      "limited to the environments feature/*",
    );
    const { entries } = await yard.quick("search_audit_log", { tool: "delete_environment" });
    expect(entries[0]).toMatchObject({ key: expect.stringContaining(MARKUP), person: email, door: "mcp" });
    await yard.quick("remove_person", { email });
    await expect(ask(agent, "list_environments")).rejects.toThrow();
  });

  test("sends a denied agent away with nothing, and cannot be answered again", async () => {
    const [person, waiting] = await Promise.all([
      join("denies@example.com", { read_only: true }),
      startAgent(`${dashboardOf(yard)}/mcp`, "Unwanted agent"),
    ]);
    await person.page.goto(waiting.address);
    const address = person.page.url();
    const readOnly = person.page.getByLabel("Read-only");
    expect([await readOnly.isChecked(), await readOnly.isDisabled()]).toEqual([true, true]);
    await person.button("Deny").click();
    const answer = await waiting.answer;
    expect([answer.get("error"), answer.get("code")]).toEqual(["access_denied", null]);
    await person.sees("Back at the agent");
    await person.page.goto(address);
    await person.isRefused(/expired/);
  });

  test("signs the command line in as the person, until they end its session", async () => {
    const email = "terminal@example.com";
    const person = await join(email);
    const laptop = new Yard();
    const login = laptop.start(["login", dashboardOf(yard), "--no-browser"]);
    let printed = "";
    for (const output of [login.process.stdout, login.process.stderr]) output.on("data", (text) => (printed += text));
    await login.sees(/http\S+\?\S+\s/);
    await person.page.goto(printed.match(/http\S+\?\S+/)[0]);
    await person.sees("Sign in the command line?");
    expect(await person.page.locator("form").locator("input, select").count()).toBe(0);
    await person.expectAccessible();
    await person.button("Allow").click();
    expect(await login.done).toMatchObject({ code: 0 });
    const { sessions } = await laptop.call("list_sessions");
    expect(sessions.find(({ current }) => current)).toMatchObject({ kind: "cli", person: email });

    await person.page.goto(`${dashboardOf(yard)}/account`);
    await person.row("Sessions", "Command line").getByRole("button").click();
    await person.agree("End session");
    await person.row("Sessions", "Command line").waitFor({ state: "detached" });
    expect(await laptop.fails("list_sessions", {})).toContain("AuthenticationError");
  });
}
