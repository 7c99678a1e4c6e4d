import { expect, test } from "vitest";
import { arrive, dashboardOf, invite, join, MARKUP, yard } from "./visitors.ts";

export function passkeys(): void {
  test("accepts an invitation once, and signs in again on the page that was open", async () => {
    const email = "passkey@example.com";
    const link = await invite(email);
    const visitor = await arrive(link);
    const { page, button, sees } = visitor;
    await sees(email);
    expect(page.url()).toBe(`${dashboardOf(yard)}/invitation`);
    await page.reload();
    await button("Create a passkey").waitFor();
    await visitor.expectAccessible();
    await visitor.addAuthenticator();
    await button("Create a passkey").click();
    await visitor.signOut(email);
    expect((await visitor.session()).name).toBeNull();

    await page.goto(`${dashboardOf(yard)}/activity?show=all`);
    await button("Sign in with a passkey").waitFor();
    await visitor.expectAccessible();
    await button("Sign in with a passkey").click();
    await visitor.isSignedInAs(email);
    expect(page.url()).toBe(`${dashboardOf(yard)}/activity?show=all`);
    expect(await visitor.session()).toMatchObject({ name: email, role: "person", team: "default" });

    await page.goto(link);
    await visitor.isRefused(/invitation/);
    expect((await visitor.session()).name).toBe(email);
  });

  test("is refused when its answer is replayed, or when nobody has it any more", async () => {
    const email = "replay@example.com";
    const visitor = await join(email);
    const { page, button } = visitor;
    const signIn = (): Promise<void> => button("Sign in with a passkey").click();
    await visitor.signOut(email);
    const [sent] = await Promise.all([page.waitForRequest("**/api/session/passkey"), signIn()]);
    await visitor.signOut(email);

    await page.route("**/api/session/passkey", (route) => route.continue({ postData: sent.postData() }), { times: 1 });
    await signIn();
    await visitor.isRefused("wrong or too old");

    await yard.quick("reset_person", { email });
    await signIn();
    await visitor.isRefused("No account has that passkey");
    expect((await visitor.session()).name).toBeNull();
  });

  test("is added only after a recent sign-in, which the Account page offers", async () => {
    const visitor = await join("old-sign-in@example.com");
    const { page, button } = visitor;
    // It takes 15 minutes for the service to say this.
    await page.route("**/api/account", async (route) =>
      route.fulfill({ json: { ...(await (await route.fetch()).json()), can_change: false } }),
    );
    await visitor.open("Account");
    expect(await button("Add a passkey").isDisabled()).toBe(true);
    await visitor.expectAccessible();
    await button("Sign in again").click();
    await page.unroute("**/api/account");
    await button("Sign in with a passkey").click();
    expect(await button("Add a passkey").isEnabled()).toBe(true);
  });

  test("is added and removed on the Account page, but not the last one", async () => {
    const email = "devices@example.com";
    const visitor = await arrive();
    const { button, sees } = visitor;
    const { devtools, authenticatorId } = await visitor.addAuthenticator();
    await visitor.acceptWithPasskey(await invite(email));
    await visitor.open("Account");
    await button("Add a passkey").click();
    await visitor.field("Name").fill(MARKUP);
    await visitor.agree("Create passkey");
    await visitor.isRefused("This device already has a passkey");
    await devtools.send("WebAuthn.clearCredentials", { authenticatorId });
    await visitor.agree("Create passkey");
    await sees("never", visitor.row("Passkeys", MARKUP));
    await visitor.expectAccessible();

    const removeButtons = visitor.row("Passkeys", "").getByRole("button");
    await removeButtons.first().click();
    await visitor.agree("Remove");
    await removeButtons.nth(1).waitFor({ state: "detached" });
    await button(`Remove ${MARKUP}`).click();
    await visitor.agree("Remove");
    await visitor.isRefused(/way to sign in/);
    await visitor.signOut(email);
    await button("Sign in with a passkey").click();
    await sees("just now", visitor.row("Passkeys", MARKUP).locator("[data-title='Last used']"));
  });
}
