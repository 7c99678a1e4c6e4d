import { expect, test } from "vitest";
import { eventually } from "../../support/patience.ts";
import { arrive, join, PROVIDER, type Visitor, yard } from "./visitors.ts";

async function ownerAt(path: string): Promise<Visitor> {
  const owner = await arrive(path);
  await owner.page.getByText("Use a link or a token").click();
  await owner.field("Or paste a token").fill(yard.home.ownerToken());
  await owner.button("Sign in with the token").click();
  await owner.sees(/^Live$/);
  return owner;
}

export function people(): void {
  test("a person is invited, given other rights and a key, and removed with all that they hold", async () => {
    const email = "developer@example.com";
    const owner = await ownerAt("/people");
    const { page, button, sees, choose } = owner;
    const row = owner.row("People", email);
    await button("Invite a person").click();
    await owner.field("Email").fill(email);
    await owner.field("Environments").fill("feature/*");
    await page.getByLabel("Read-only").check();
    await owner.expectAccessible();
    await owner.agree("Invite");
    const link = await owner.secret("Invitation link");
    await owner.expectAccessible();
    await owner.agree("Done");
    await sees("Invited", row);

    const developer = await arrive();
    await developer.addAuthenticator();
    await developer.acceptWithPasskey(link);
    await sees("Passkey", row);
    await sees("Read-only · Environments: feature/*", row);
    await owner.row("Sessions", email).waitFor();
    await owner.expectAccessible();
    await developer.open("Account");
    await developer.sees("This browser");
    expect(await developer.page.getByRole("link", { name: "People" }).count()).toBe(0);

    await developer.open("Environments");
    const newEnvironment = developer.page.getByRole("link", { name: "New environment" }).first();
    await developer.page.getByRole("heading", { name: "Environments" }).waitFor();
    expect(await newEnvironment.count()).toBe(0);
    await choose(button(`Actions for ${email}`), "Change rights");
    await page.getByLabel("Read-only").uncheck();
    await owner.agree("Save");
    await sees(/^Environments: feature/, row);
    await newEnvironment.waitFor();

    await choose(button(`Actions for ${email}`), "Change rights");
    await owner.field("Role").selectOption("Admin");
    await owner.agree("Save");
    await sees("Admin", row);
    await developer.open("People");
    await developer.sees("You", developer.row("People", email));

    await owner.open("API keys");
    await page.getByRole("link", { name: "New key" }).click();
    await owner.field("Name").fill("nightly");
    await owner.field("Acts for").selectOption(email);
    await button("Create key").click();
    const token = await owner.secret("Token");
    await page.getByRole("link", { name: "Done" }).click();
    await sees(`Acts for ${email}`, owner.row("Keys", "nightly"));
    await owner.expectAccessible();
    expect((await yard.as(token, "list_templates")).ok).toBe(true);
    await owner.open("People");
    await row.getByRole("link", { name: "Audit log" }).click();
    await sees(`for ${email}`, owner.row("Calls", "nightly"));
    expect(await owner.row("Calls", "create_api_key").count()).toBe(0);
    await owner.expectAccessible();

    await owner.open("People");
    await choose(button(`Actions for ${email}`), "Remove");
    await owner.agree("Remove");
    await developer.sees("Sign in to Branchyard");
    await row.waitFor({ state: "detached" });
    await eventually(() => owner.row("Sessions", email).count()).toBe(0);
    expect((await yard.as(token, "list_templates")).code).toBe("AuthenticationError");
  });

  test("a reset signs a person out, and its link works in a browser that someone else is signed in to", async () => {
    const email = "lost-device@example.com";
    const [person, admin] = await Promise.all([join(email), join("admin@example.com", { role: "admin" })]);
    await admin.open("People");
    await admin.choose(admin.button(`Actions for ${email}`), "Reset sign-in");
    await admin.agree("Reset");
    const link = await admin.secret("Invitation link");
    await person.sees("Sign in to Branchyard");

    await admin.page.goto(link);
    await admin.sees("This browser is signed in as admin@example.com");
    await admin.expectAccessible();
    await admin.button("Create a passkey").click();
    await admin.isSignedInAs(email);
  });

  test("even a read-only person ends their session in another browser, which is signed out at once", async () => {
    const email = "two-browsers@example.com";
    const first = await join(email, { read_only: true });
    await first.open("Account");
    await first.sees("This browser");
    const second = await arrive("/");
    await second.button(`Sign in with ${PROVIDER}`).click();
    await second.logInAtProvider(email);
    await second.sees(/^Live$/);

    await first.page.getByRole("button", { name: "End the session of" }).click();
    await first.agree("End session");
    await second.sees("Sign in to Branchyard");
    expect((await first.session()).name).toBe(email);
  });
}
