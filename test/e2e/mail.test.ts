import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { viaRouter } from "../support/odoo.ts";
import { scratchFolder } from "../support/repo.ts";
import { branchOff, yard } from "../support/shared.ts";

const env_name = "mailing";

/** Production's mail server, where the module "live" says it is. It writes each subject to /tmp/received. */
const LISTEN = `cat >/tmp/smtp.py <<'END'
import socketserver
class Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 production\\r\\n")
        in_data = False
        for line in self.rfile:
            if line.startswith(b"Subject:"): open("/tmp/received", "ab").write(line)
            if in_data and line != b".\\r\\n": continue
            word = line[:4].upper()
            in_data = word == b"DATA"
            self.wfile.write({b"DATA": b"354 go", b"EHLO": b"250-hi\\r\\n250 AUTH PLAIN", b"AUTH": b"235 ok", b"QUIT": b"221 bye"}.get(word, b"250 ok") + b"\\r\\n")
socketserver.TCPServer(("127.0.0.1", 2525), Smtp).serve_forever()
END
touch /tmp/received; setsid -f python3 /tmp/smtp.py >/dev/null 2>&1
until echo QUIT 2>/dev/null >/dev/tcp/127.0.0.1/2525; do sleep 0.1; done`;

const shell = async (python_code: string, env = env_name) => {
  const { exit_code, output } = await yard.quick("run_odoo_shell", { env_name: env, python_code });
  expect(exit_code, output).toBe(0);
};
const listed = async (limit = 50) => (await yard.quick("list_mail", { env_name, limit })).mail;
const opened = async (subject: string) => {
  const { id } = (await listed()).find((mail) => mail.subject.includes(subject));
  return yard.quick("get_mail", { env_name, mail_id: id });
};
const download = async ({ download_url }: { download_url: string }) =>
  Buffer.from(await (await yard.api(download_url)).arrayBuffer());

let made: Awaited<ReturnType<typeof branchOff>>;
beforeAll(async () => {
  made = await branchOff(env_name, {}, { auto_install_modules: "auth_signup", network: "sealed" });
});

test("mail through production's server, switched on, reaches it only from a copy that is not sanitized", async () => {
  await branchOff("mailing-live", {}, { sanitize: false });
  const received = async (env: string) => {
    await yard.sh(env, LISTEN);
    await shell(
      `servers = env['ir.mail_server']; env.ref('live.mail_server').write({'active': True, 'smtp_pass': 'typed in again'})
servers.send_email(servers._build_email__('a@example.com', ['b@example.com'], 'Invoice', 'Hello'))`,
      env,
    );
    return yard.sh(env, "cat /tmp/received");
  };
  expect([await received("mailing-live"), await received(env_name)]).toEqual(["Subject: Invoice", ""]);
  expect(await listed()).toMatchObject([{ subject: "Invoice", to: "b@example.com", state: "caught" }]);
  expect((await yard.quick("list_mail", { env_name: "mailing-live" })).mail).toEqual([]);
});

test("to Odoo a send succeeds through any kind of server, even one that sanitizing made unusable", async () => {
  await shell(`kinds = {
    'archived': {'active': False},
    'ssl': {'smtp_encryption': 'ssl_strict', 'smtp_port': 465, 'smtp_user': 'me'},
    'starttls': {'smtp_encryption': 'starttls', 'smtp_user': 'me'},
    'gmail': {'smtp_authentication': 'gmail', 'smtp_encryption': 'starttls', 'smtp_user': 'a@example.com', 'from_filter': 'a@example.com'},
}
for name, values in kinds.items():
    server = env['ir.mail_server'].create({'name': name, 'smtp_host': 'smtp.example.invalid', **values})
    mail = env['mail.mail'].create({'subject': name, 'email_from': 'a@example.com', 'email_to': 'b@example.com', 'mail_server_id': server.id})
    mail.send()
    assert mail.state == 'sent', (name, mail.failure_reason)`);
  expect((await listed(4)).map(({ subject }) => subject)).toEqual(["gmail", "starttls", "ssl", "archived"]);
  expect((await yard.quick("list_outbound", { env_name })).outbound).toEqual([]);
  const bodies = async (with_body: boolean) =>
    (await yard.quick("list_mail", { env_name, with_body })).mail.map(({ body }) => body).join("");
  expect([await bodies(true), await bodies(false)]).toEqual([expect.stringContaining("Hello"), ""]);
});

test("an invitation is caught, and its link opens the environment", async () => {
  await shell("env['res.users'].create({'name': 'Zoé', 'login': 'zoe@example.com', 'email': 'zoe@example.com'})");
  const { id, to, text } = await opened("OdooBot");
  expect(to).toContain("zoe@example.com");
  const [link] = new RegExp(`${made.env.url}/web/signup\\S+`).exec(text);
  expect((await viaRouter(link)).body).toContain("zoe@example.com");
  expect(await yard.text("mail", env_name, String(id))).toContain(link);
});

test("a password reset is caught too, and its link opens the form", async () => {
  await shell("env['res.users'].search([('login', '=', 'zoe@example.com')]).action_reset_password()");
  const [link] = new RegExp(`${made.env.url}/web/reset_password\\S+`).exec((await opened("mot de passe")).text);
  expect((await viaRouter(link)).body).toContain('name="confirm_password"');
});

test("caught and queued mail both come with their attachments, which are saved under safe names", async () => {
  await shell(`file = env['ir.attachment'].create({'name': '../INV/fäktura "1".html', 'raw': bytes(range(256))})
values = {'email_from': 'a@example.com', 'email_to': 'b@example.com', 'email_cc': 'c@example.com', 'body_html': '<p>Grüße</p>', 'attachment_ids': file.ids}
env['mail.mail'].create({**values, 'subject': 'Sent'}).send()
env['mail.mail'].create({**values, 'subject': 'Queued'})`);
  const content = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  for (const [subject, state] of Object.entries({ Sent: "caught", Queued: "outgoing" })) {
    const mail = await opened(subject);
    expect(mail).toMatchObject({ state, to: "b@example.com, c@example.com", body: expect.stringContaining("Grüße") });
    expect(mail.headers).toContainEqual({ name: "Cc", value: "c@example.com" });
    expect(await download(mail.attachments[0])).toEqual(content);
    const { headers } = await yard.api(mail.attachments[0].download_url);
    expect(headers.get("content-type")).toBe("application/octet-stream");
    expect(decodeURIComponent(headers.get("content-disposition"))).toMatch(/^attachment;.*fäktura "1"\.html$/);

    const folder = scratchFolder();
    await yard.text("mail", env_name, String(mail.id), "--save", join(folder, "saved"));
    expect(readdirSync(folder)).toEqual(["saved"]);
    expect(readFileSync(join(folder, "saved", '__INV_fäktura "1".html'))).toEqual(content);
  }
});

test("any Python program's mail is caught, with its blind copies, even if it is malformed", async () => {
  await yard.sh(
    env_name,
    `env -i PYTHONPATH=/tmp python3 -I - <<'END'
import smtplib
smtp = smtplib.SMTP_SSL("smtp.example.invalid")
smtp.login("me", "production-password")
head = b'From: <a@\\r\\nTo: "b\\xff <b@[\\r\\nSubject: Odd \\xc3\\xa9\\x1b[2J\\r\\nContent-Type: text/plain; charset=none\\r\\nReferences: '
smtp.sendmail("a@example.com", ["hidden@example.com"], head + b"x" * 5000 + b"\\r\\n\\r\\n<b>1 & 2</b>\\x1b[2J")
END`,
  );
  const mail = await opened("Odd é");
  expect(mail).toMatchObject({
    recipients: ["hidden@example.com"],
    body: expect.stringContaining("&lt;b&gt;1 &amp; 2"),
  });
  const shown = await yard.text("mail", env_name, String(mail.id));
  expect(shown).toMatch(/Bcc +hidden@example.com/);
  expect(shown).not.toContain("\u001b");
});

test("the terminal shows why a message failed, and stays readable with odd mail", async () => {
  await shell(`import smtplib
env['mail.mail'].create({'subject': 'Nobody', 'email_from': 'a@example.com', 'body_html': '<p>Caf&eacute;</p>'}).send()
many = [f'customer{n}@example.com' for n in range(600)]
smtplib.SMTP('x').sendmail('a@example.com', many, b'Subject: Dots\\n\\n.one\\n..two\\r\\n..three')`);
  expect(await yard.text("mail", env_name, String((await opened("Nobody")).id))).toMatch(
    /Failure +.*recipient.*\n\nCafé\n/is,
  );
  expect((await opened("Dots")).text.trim().split(/\r?\n/)).toEqual([".one", "..two", "..three"]);
  expect(await yard.text("mail", env_name)).not.toMatch(/.{250}/);
});

test("an environment's mail is its own, and is read while it sleeps", async () => {
  const { id } = await opened("Invoice");
  expect(await yard.fails("get_mail", { env_name: "mailing-live", mail_id: id })).toMatch(/^NotFoundError/);
  const other = await yard.key("mailing-other", { environments: "mailing-live" });
  const asOther = { headers: { Authorization: `Bearer ${other}` } };
  expect((await yard.api(`/api/transfers/mail/${id}?env_name=${env_name}`, asOther)).status).toBe(403);
  await yard.quick("stop_environment", { env_name });
  expect(String(await download(await opened("Invoice")))).toContain("Subject: Invoice");
  expect(await yard.status(env_name)).toBe("stopped");
});

test("a mailbox keeps its newest 1,000 messages and 200 MB, and nothing once its environment is deleted", async () => {
  const send = (messages: string) =>
    yard.sh(
      env_name,
      `python3 -c 'import smtplib; s = smtplib.SMTP("x"); [s.sendmail("a@example.com", "b@example.com", m) for m in ${messages}]'`,
    );
  const count = `import sqlite3; print(*sqlite3.connect("/data/catcher.sqlite").execute("SELECT count(*) FROM mail WHERE mailbox = ?", ["${made.env.container.slice(-8)}"]).fetchone())`;
  const kept = () => Number(yard.inContainer(`branchyard-${yard.id}-default-catcher`, "python3 -", count));
  await send('(f"Subject: {n}\\n\\n" for n in range(1010))');
  expect([kept(), (await listed(1))[0].subject]).toEqual([1000, "1009"]);
  await send('["Subject: Large\\n\\n" + ("x" * 99_999 + "\\n") * 450] * 5');
  expect(kept()).toBe(4);
  expect(await send('["Subject: Too large\\n\\n" + ("x" * 99_999 + "\\n") * 550]')).toContain("552");
  await yard.call("delete_environment", { env_name });
  expect(kept()).toBe(0);
});
