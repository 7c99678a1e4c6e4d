import * as z from "zod";
import { type KeyText, looksLikePrivateKey, readKeyText } from "../../core/access/ssh/key-text.ts";
import type { SshKey } from "../../core/access/ssh/ssh-keys.ts";
import { DEFAULT_TEAM, type SshAddress } from "../../drivers/home/home.ts";
import { name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

export interface SshKeyList {
  keys: SshKey[];
  /** Null while the gateway is off. */
  gateway: SshAddress | null;
}

const GATEWAY_OFF = "The SSH gateway is off. The owner switches it on with ssh_port in config.toml.";

// Arguments are audited only once they are valid, so these checks keep a private key out of the log.
const publicKey = z.string("expected text").superRefine((given, context) => {
  const read = readKeyText(given);
  if ("problem" in read) context.addIssue(read.problem);
});
const keyName = name.refine((given) => !looksLikePrivateKey(given), "expected a name, and this is a private key");

// They are in the terminal's category, so that a key which is limited to it can use SSH.
export const sshKeyTools: Tool[] = [
  defineTool({
    name: "add_ssh_key",
    summary: "Register a public key for the SSH gateway. It has your rights, and ends when your access does.",
    category: "shell",
    effect: "write",
    keepsData: true,
    personal: true,
    grantsAccess: true,
    params: {
      public_key: publicKey.describe("The content of a file such as ~/.ssh/id_ed25519.pub."),
      name: keyName.optional().describe("Defaults to the key's comment."),
    },
    async run({ public_key, name }, { services: { access, jobs }, caller, job }) {
      const text = readKeyText(public_key) as KeyText;
      const key = await access.sshKeys.add(caller, text, name);
      jobs.events.publish("access", {});
      if (text.hasOptions) job.warn("The options before the key are ignored. It has all of your rights.");
      const gateway = access.sshGateway();
      const user = caller.team === DEFAULT_TEAM ? "<environment>" : `<environment>--${caller.team}`;
      return { ...key, command: gateway && `ssh -p ${gateway.port} ${user}@${gateway.host}` };
    },
    text: ({ name, fingerprint, command }) =>
      `Added the SSH key "${name}" (${fingerprint}).\n${command ? `Connect with: ${command}` : GATEWAY_OFF}`,
  }),
  defineTool({
    name: "list_ssh_keys",
    summary: "List your SSH keys, or as an admin the team's, and the gateway's address.",
    category: "shell",
    effect: "read",
    personal: true,
    params: {},
    run: async (_args, { services: { access }, caller }): Promise<SshKeyList> => ({
      keys: await access.sshKeys.list(caller),
      gateway: access.sshGateway(),
    }),
    text: ({ keys, gateway }) =>
      [
        listing(keys, "No SSH keys.", {
          NAME: (key) => key.name,
          HOLDER: (key) => key.holder,
          TYPE: (key) => key.type,
          FINGERPRINT: (key) => key.fingerprint,
        }),
        gateway
          ? `The gateway is at ${gateway.host}, port ${gateway.port}. Its host key is ${gateway.fingerprint}.`
          : GATEWAY_OFF,
      ].join("\n"),
  }),
  defineTool({
    name: "remove_ssh_key",
    summary: "Remove one of your SSH keys, or as an admin any of the team's, and close its connections.",
    category: "shell",
    effect: "destructive",
    personal: true,
    params: { name: keyName.describe("Its name or its fingerprint.") },
    async run({ name }, { services: { access, jobs }, caller }) {
      const key = await access.sshKeys.remove(caller, name);
      jobs.events.publish("access", {});
      return key;
    },
    text: ({ name }) => `Removed the SSH key "${name}".`,
  }),
];
