import { afterAll, expect, test } from "vitest";
import { agentToken, HttpBrowser } from "../support/http-sign-in.ts";
import { connectAgent } from "../support/mcp.ts";
import { partnerModule } from "../support/modules.ts";
import { attach, page, signIn } from "../support/odoo.ts";
import { buildRelease, FIRST_RELEASE } from "../support/released.ts";
import { Repo } from "../support/repo.ts";
import { OFFLINE, wheel } from "../support/wheel.ts";
import { Yard } from "../support/yard.ts";

const yard = new Yard();
afterAll(() => yard.destroy());

test("a home made by the first release opens whole, with an environment that still runs and one that was being upgraded", async () => {
  const bin = buildRelease(FIRST_RELEASE);
  const released = async (...args: string[]) => {
    const { code, stdout, stderr } = await yard.run(args, { bin });
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const call = async (tool: string, args: object) =>
    JSON.parse(await released("call", tool, JSON.stringify(args), "--json"));
  const repo = Repo.create({
    ...partnerModule("shop", ["first"], '"depends": ["wheeled"]'),
    ...(await wheel("pinned", "1.0")),
    ...(await wheel("odoo_addon_wheeled", "1.0", {
      files: {
        ...partnerModule("odoo/addons/wheeled", ["api_key"]),
        "odoo/addons/wheeled/data/neutralize.sql": "UPDATE res_partner SET api_key = 'neutralized'",
      },
    })),
    "requirements.txt": `${OFFLINE}pinned==1.0\nodoo-addon-wheeled\n`,
  });
  const env_name = "main";
  await call("init_template", { template_name: "old", modules: "shop", repo_url: repo.path });
  const env = await call("create_environment", { branch: "main", template_name: "old", env_vars: "SECRET=kept" });
  const other = await call("create_environment", { branch: "main", env_name: "asleep", template_name: "old" });
  const keyIn = async (each: typeof env) =>
    (await (await signIn(each))("res.partner", "read", [[1], ["api_key"]]))[0].api_key;
  // That release did not see addons from wheels.
  expect(await keyIn(other)).toBe(false);
  await released("stop", "asleep");
  const note = await attach(env, "note.txt", "A day's work");
  const { backup_id } = await call("create_backup", { env_name });
  const imageOf = async () => (await yard.docker.getContainer(env.container).inspect()).Image;
  const image = await imageOf();
  await call("create_snapshot", { env_name, name: "old" });
  const midway = await call("create_environment", { branch: "main", env_name: "midway", template_name: "old" });
  const midwayNote = await attach(midway, "note.txt", "Before the upgrade");
  const postgres = async () => (await yard.postgresContainer.inspect()).Config.Image;
  const postgresImage = await postgres();
  const { token } = await call("create_api_key", { name: "old", role: "person", environments: "ma*" });
  const browser = new HttpBrowser(yard);
  await browser.post("/api/session", { token });
  const upgrade = yard.start(["call", "upgrade_odoo_modules", "midway", "shop"], { bin });
  await upgrade.sees(/Upgrade shop\.\.\./);
  yard.killService();
  await upgrade.done;

  expect([await yard.status("midway"), await page(midway, midwayNote)]).toEqual(["running", "Before the upgrade"]);
  const agent = await connectAgent(yard, "http", await agentToken(yard, browser));
  for (const listed of [(await yard.as(token, "list_environments")).result, await agent.call("list_environments")])
    expect(listed.environments).toMatchObject([{ env_name }]);
  await agent.client.close();
  expect((await yard.call("list_deployments", { env_name: "midway" })).deployments[0].status).toBe("failed");
  expect(await yard.call("start_environment", { env_name })).toMatchObject({ status: "running", shortcuts_off: [] });
  repo.commit(partnerModule("shop", ["first", "second"], '"depends": ["wheeled"]'));
  expect(await yard.call("pull_and_apply", { env_name })).toMatchObject({ upgrade: ["shop"] });
  expect(await (await signIn(env))("res.partner", "read", [[1], ["first", "second"]])).toHaveLength(1);
  expect(await yard.sh(env_name, "echo $SECRET; python3 -c 'import pinned; print(pinned.VERSION)'")).toBe("kept\n1.0");
  expect([await imageOf(), await postgres()]).toEqual([image, postgresImage]);
  expect(await yard.call("restart_environment", { env_name })).toMatchObject({ status: "running", shortcuts_off: [] });

  const python_code =
    "m = env['ir.mail_server']; m.send_email(m._build_email__('a@example.com', ['b@example.com'], 'Old', 'Hi'))";
  await yard.call("run_odoo_shell", { env_name, python_code });
  expect((await yard.call("list_mail", { env_name })).mail).toMatchObject([{ subject: "Old", state: "caught" }]);
  expect(await yard.call("get_environment_info", { env_name })).toMatchObject({
    network: "open",
    notes: [expect.stringContaining("--network=sealed")],
  });
  const sealed = await yard.call("update_environment", { env_name: "midway", network: "sealed" });
  expect([sealed.network, await page(midway, midwayNote)]).toEqual(["sealed", "Before the upgrade"]);

  await yard.call("start_environment", { env_name: "asleep" });
  expect([await keyIn(env), await keyIn(other)]).toEqual(["neutralized", "neutralized"]);

  await yard.call("restore_snapshot", { env_name, name: "old" });
  const revived = await yard.call("restore_backup", { backup_id, env_name: "revived" });
  expect(revived).toMatchObject({ status: "running", template_name: "old" });
  expect([await page(env, note), await page(revived, note)]).toEqual(["A day's work", "A day's work"]);
});
