import ssh2 from "ssh2";
import { expect, test } from "vitest";
import { join, MARKUP, yard } from "./visitors.ts";

export function sshKeys(): void {
  test("is added and removed on the Account page, which refuses its private half", async () => {
    const email = "ssh@example.com";
    const pair = ssh2.utils.generateKeyPairSync("ecdsa", { bits: 256, comment: MARKUP });
    const visitor = await join(email);
    const { button, sees } = visitor;
    const row = visitor.row("SSH keys", MARKUP);
    await visitor.open("Account");
    await button("Add an SSH key").click();
    await visitor.field("Public key").fill(pair.private);
    await visitor.agree("Add key");
    await visitor.isRefused(/private key/);
    await visitor.field("Public key").fill(pair.public);
    await visitor.agree("Add key");
    await row.waitFor();

    const { keys, gateway } = await yard.quick("list_ssh_keys");
    expect(keys).toMatchObject([{ name: MARKUP, holder: email }]);
    await sees(keys[0].fingerprint, row);
    await sees(`ssh -p ${gateway.port} <environment>@${gateway.host}`);
    await visitor.expectAccessible();
    await button(`Remove ${MARKUP}`).click();
    await visitor.agree("Remove");
    await row.waitFor({ state: "detached" });
  });
}
