import { expect, test } from "vitest";
import { arrive, dashboardOf, invite, PROVIDER, type Visitor, yard } from "./visitors.ts";

async function signIn(email: string, { verified = true, path = "/" } = {}): Promise<Visitor> {
  const visitor = await arrive(path);
  await visitor.button(`Sign in with ${PROVIDER}`).click();
  await visitor.logInAtProvider(email, { verified });
  return visitor;
}

export function singleSignOn(): void {
  test("accepts an invitation, and the provider's answer does not work a second time", async () => {
    const email = "sso@example.com";
    const visitor = await arrive(await invite(email));
    const { page, button } = visitor;
    await button(`Continue with ${PROVIDER}`).click();
    await visitor.field("Company address").waitFor();
    const cookiesBefore = await page.context().cookies(`${dashboardOf(yard)}/api/session/sso/finish`);
    const [answer] = await Promise.all([page.waitForRequest(/\/sign-in\/sso\?/), visitor.logInAtProvider(email)]);
    await visitor.open("Account");
    await visitor.sees(`Your account is linked to ${PROVIDER}`);
    await visitor.signOut(email);

    // With the cookies of the first time, it is the used code that fails.
    await page.context().addCookies(cookiesBefore);
    await page.goto(answer.url());
    await visitor.isRefused("invalid_grant");
    await visitor.expectAccessible();
    expect((await visitor.session()).name).toBeNull();
  });

  test("lets in only an address that is invited and verified, and returns to the page that was open", async () => {
    const email = "invited@example.com";
    await invite(email);
    const stranger = await signIn("stranger@example.com");
    await stranger.isRefused("stranger@example.com has no account here");
    const unverified = await signIn(email, { verified: false });
    await unverified.isRefused("did not confirm your email address");
    for (const refused of [stranger, unverified]) expect((await refused.session()).name).toBeNull();

    const invited = await signIn(email, { path: "/activity?show=all" });
    await invited.isSignedInAs(email);
    expect(invited.page.url()).toBe(`${dashboardOf(yard)}/activity?show=all`);
  });

  test("gives an invitation to nobody else, and after a reset takes the new link", async () => {
    const email = "reset@example.com";
    const colleague = await arrive(await invite(email));
    await colleague.button(`Continue with ${PROVIDER}`).click();
    await colleague.logInAtProvider("colleague@example.com");
    await colleague.isRefused(`The invitation is for ${email}`);

    const lost = await signIn(email);
    await lost.isSignedInAs(email);
    await yard.quick("reset_person", { email });
    await lost.button(`Sign in with ${PROVIDER}`).click();
    await lost.isRefused("needs an invitation's link");
  });

  test("lets a person who is in two teams choose one", async () => {
    const email = "two-teams@example.com";
    await yard.quick("create_team", { name: "support" });
    await invite(email);
    await invite(email, { role: "admin" }, "support");
    const visitor = await signIn(email, { path: "/account" });
    await visitor.button("default").waitFor();
    expect((await visitor.session()).name).toBeNull();
    await visitor.expectAccessible();
    await visitor.button("support").click();
    await visitor.sees(`You are signed in as ${email}, in the team support.`);
    expect((await visitor.session()).role).toBe("admin");

    // Another tab signs in to the other team, and this one has not noticed yet.
    await visitor.open("People");
    await visitor.button("Invite a person").click();
    await visitor.field("Email").fill("misplaced@example.com");
    const token = await yard.key("other-tab", { role: "admin" });
    const other = await fetch(`${dashboardOf(yard)}/api/session`, { method: "POST", body: JSON.stringify({ token }) });
    const [name, value] = other.headers.getSetCookie()[0].split(/[=;]/);
    await visitor.page.context().addCookies([{ name, value, url: dashboardOf(yard) }]);
    await visitor.agree("Invite");
    await visitor.isRefused("now signed in to the team default");
  });
}
