import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { arrive, invite, join, type Visitor } from "./visitors.ts";

// The spaces are part of it.
const PASSWORD = " correct horse battery ";
const STEP_MS = 30_000;

/** Fills in the form that sets a password, and returns the authenticator app. */
async function fillPassword(visitor: Visitor): Promise<TOTP> {
  const app = new TOTP({ secret: await visitor.secret("Setup key") });
  await visitor.field("New password").fill(PASSWORD);
  await visitor.field("Code").fill(app.generate());
  return app;
}

async function recoveryCodes(visitor: Visitor): Promise<string[]> {
  return (await visitor.secret("Recovery codes")).split("\n");
}

async function signIn(visitor: Visitor, email: string, code: string, password = PASSWORD): Promise<void> {
  await visitor.field("Email").fill(email);
  await visitor.field("Password").fill(password);
  await visitor.field("Code").fill(code);
  await visitor.button("Sign in").click();
}

export function passwords(): void {
  test("accepts an invitation on a phone, and signs in with the app's code or once with a recovery code", async () => {
    const email = "password@example.com";
    const visitor = await arrive(await invite(email));
    const { page, button, sees } = visitor;
    await page.setViewportSize({ width: 390, height: 800 });
    await button("Set a password").click();
    const app = await fillPassword(visitor);
    await visitor.expectAccessible();
    expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
    await button("Join the team").click();
    const codes = await recoveryCodes(visitor);
    await visitor.expectAccessible();
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await button("Copy Recovery codes").click();
    expect(await page.evaluate("navigator.clipboard.readText()")).toBe(codes.join("\n"));
    await button("Continue").click();
    await visitor.signOut(email);

    // The present code was used up by the set-up.
    const nextCode = app.generate({ timestamp: Date.now() + STEP_MS });
    await signIn(visitor, email, nextCode, PASSWORD.trim());
    await visitor.isRefused("The email, password or code is wrong");
    await signIn(visitor, email, nextCode);
    await visitor.signOut(email);

    await signIn(visitor, email, codes[0]);
    await visitor.open("Account");
    await sees(`You have ${codes.length - 1} recovery codes left`);
    await visitor.expectAccessible();
    await visitor.signOut(email);
    await signIn(visitor, email, codes[0]);
    await visitor.isRefused("The email, password or code is wrong");
  });

  test("is set, given new recovery codes and removed on the Account page", async () => {
    const email = "both@example.com";
    const visitor = await join(email);
    const { button, sees } = visitor;
    await visitor.open("Account");
    await button("Set a password").click();
    await fillPassword(visitor);
    await visitor.field("Code").fill("12345");
    await visitor.agree("Save password");
    await visitor.isRefused("That is not the code");
    await visitor.expectAccessible();
    await fillPassword(visitor);
    await visitor.agree("Save password");
    const [oldCode] = await recoveryCodes(visitor);
    await visitor.agree("Done");
    await button("New recovery codes").click();
    await visitor.agree("Replace");
    const [newCode] = await recoveryCodes(visitor);
    expect(newCode).not.toBe(oldCode);
    await visitor.agree("Done");

    await visitor.signOut(email);
    await signIn(visitor, email, newCode);
    await button("Remove the password").click();
    await visitor.agree("Remove");
    await sees("You have none.");
  });
}
