import { expect, test } from "vitest";
import { page } from "../support/odoo.ts";
import { eventually } from "../support/patience.ts";
import { env, tool } from "./shared.ts";

test("mail through an archived server is caught", async () => {
  const python_code = `from email.message import EmailMessage
server = env["ir.mail_server"].create({"name": "Old", "smtp_host": "smtp.example.invalid", "smtp_encryption": "ssl", "smtp_user": "me", "active": False})
message = EmailMessage()
message["From"], message["To"], message["Subject"], message["Message-Id"] = "a@example.com", "b@example.com", "Caught", "<1@example.com>"
server.send_email(message, mail_server_id=server.id)`;
  expect(await tool("run_odoo_shell", { python_code })).toMatchObject({ exit_code: 0 });
  expect((await tool("list_mail")).mail[0]).toMatchObject({ subject: "Caught", state: "caught" });
});

test("it serves while it is sealed, and a blocked call says how to allow its host", async () => {
  await tool("update_environment", { network: "sealed" });
  try {
    expect(await page(env, "/shop/ping")).toContain("pong");
    const python_code = "import requests\nrequests.get('https://api.example.invalid')";
    expect((await tool("run_odoo_shell", { python_code })).output).toMatch(/allow_host \S+ api\.example\.invalid:443/);
    const { warnings } = await tool("run_odoo_command", { command: "getent hosts other.example.invalid" });
    expect(warnings).toEqual([expect.stringMatching(/allow_host \S+ other\.example\.invalid$/)]);
    await eventually(async () => JSON.stringify(await tool("get_environment_logs", { level: "WARNING" }))).toContain(
      "other.example.invalid is blocked",
    );
  } finally {
    await tool("update_environment", { network: "open" });
  }
});
