import { expect, test } from "vitest";
import { branchOff, yard as shared } from "../../support/shared.ts";
import { arrive } from "./visitors.ts";

let made: ReturnType<typeof branchOff> | undefined;

/** The one environment of these tests. It is in the shared home, which has a template. */
export async function sharedEnvironment() {
  made ??= branchOff("consent");
  return (await made).env;
}

export function environmentUrl(): void {
  test("leads to the sign-in page, and then to the page that was asked for", async () => {
    const address = `${(await sharedEnvironment()).url}/library/ping?from=link`;
    const visitor = await arrive(address);
    await visitor.field("Or paste a token").fill(await shared.key("arriving", { role: "person" }));
    await visitor.field("Or paste a token").press("Enter");
    await visitor.sees("pong 1");
    expect(visitor.page.url()).toBe(address);
  });
}
