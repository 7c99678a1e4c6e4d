import { json } from "node:stream/consumers";
import { Home } from "../../server/drivers/home/home.ts";
import { ensureService, runningService, stopService } from "../background.ts";
import { openInBrowser } from "../browser.ts";
import { Client } from "../client.ts";
import { type OutputOptions, printResult } from "../output.ts";

export async function start(): Promise<void> {
  await ensureService(Home.locate());
  await status({});
}

export async function stop(): Promise<void> {
  console.log(
    (await stopService(Home.locate()))
      ? "The service has stopped. Environments keep running."
      : "The service was not running.",
  );
}

export async function status(options: OutputOptions): Promise<void> {
  const home = Home.locate();
  const service = await runningService(home);
  const result = {
    running: service !== undefined,
    pid: service?.pid,
    url: service?.url,
    router_port: service?.routerPort,
    ssh_port: service?.ssh?.port,
    home: home.root,
  };
  const ssh = service?.ssh ? `, SSH port ${service.ssh.port}` : "";
  const text = service
    ? `The service is running at ${service.url} (pid ${service.pid}, router port ${service.routerPort}${ssh}).`
    : "The service is not running.";
  printResult({ result, text }, options);
  if (!service) process.exitCode = 1;
}

export function token(): void {
  const home = Home.locate();
  home.initialize();
  console.log(home.ownerToken());
}

export async function dashboard(): Promise<void> {
  const response = await (await Client.connect()).request("/api/session/link", "");
  const { url } = (await json(response)) as { url: string };
  console.log(url);
  openInBrowser(url);
}
