import { upgradeWebSocket } from "@hono/node-server";
import type { Context } from "hono";
import type { WebSocket } from "ws";
import * as z from "zod";
import type { Terminal, TerminalClient } from "../core/environments/exec/terminal.ts";
import { messageOf, UsageError } from "../support/errors.ts";
import { tryParseJson } from "../support/text.ts";
import { TERMINAL } from "../tools/policy.ts";
import type { AuthEnv } from "./auth.ts";
import type { RouteDeps } from "./route-deps.ts";

const CLOSE_CODES = { ended: 1000, refused: 4000, takenOver: 4001 };
const MAX_PENDING_CHARACTERS = 256 * 1024;
/** An empty binary frame says that the process has taken the input. */
const READY = Buffer.alloc(0);
const HEARTBEAT_MS = 30_000;

const dimension = z.coerce.number().int().min(1).max(1000);

const querySchema = z.object({
  program: z.enum(["odoo", "bash", "psql"]).default("odoo"),
  command: z
    .preprocess((json) => tryParseJson(String(json)) ?? null, z.array(z.string().regex(/^[^\0]*$/)).min(1))
    .optional(),
  session: z.string().max(100).optional(),
  cols: dimension.catch(80),
  rows: dimension.catch(24),
  ack: z.string().optional(),
  pipe: z.string().optional(),
});

const messageSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("input"), data: z.string(), confirm: z.boolean().optional() }),
  z.object({ type: z.literal("resize"), cols: dimension, rows: dimension }),
  z.object({ type: z.literal("ack"), chars: z.number().min(0) }),
  z.object({ type: z.literal("end") }),
]);

export type TerminalMessage = z.output<typeof messageSchema>;

/** Refuses the upgrade if the key may not use terminals. Other failures are printed in the terminal. */
export async function openTerminal(
  context: Context<AuthEnv>,
  { invoker, revocations }: RouteDeps,
  env_name: string,
): Promise<Response> {
  const { caller } = context.var;
  const query = querySchema.safeParse(context.req.query()).data;
  if (!query || !context.req.header("upgrade"))
    throw new UsageError("This is a WebSocket. Its program is odoo, bash or psql, or its command is a JSON array.");
  const { command, session, cols, rows, ack, pipe } = query;
  const program = command ?? query.program;
  const { environments } = await invoker.authorize(
    caller,
    TERMINAL,
    { env_name, program },
    async (services) => services,
  );
  // No key can rejoin another's terminal.
  const request = { program, session: session && `${caller.id} ${session}`, size: pipe ? undefined : { cols, rows } };
  return upgradeWebSocket(context, {
    onOpen(_event, { raw }) {
      const socket = raw as WebSocket;
      const stopWatching = revocations.watchCaller(caller, () => socket.terminate());
      socket.on("close", stopWatching);
      serve(socket, ack !== undefined, async ({ show, close }) => {
        const showAndCountAsUse = (text: string, isError?: boolean): void => {
          environments.activity.touch(env_name);
          show(text, isError);
        };
        const environment = await environments.store.requireBuilt(env_name);
        return environments.terminals.join(environment, request, { show: showAndCountAsUse, close });
      });
    },
  });
}

/** Pauses the process while the client is too far behind, so that output never piles up in memory. */
function serve(
  socket: WebSocket,
  clientAcknowledges: boolean,
  join: (client: TerminalClient) => Promise<{ terminal: Terminal; leave(): void }>,
): void {
  let terminal: Terminal | undefined;
  let pending = 0;
  const addPending = (characters: number): void => {
    pending = Math.max(pending + characters, 0);
    if (socket.readyState === socket.OPEN) terminal?.process.setPaused(pending > MAX_PENDING_CHARACTERS);
  };
  const joining = join({
    show(text, isError) {
      addPending(text.length);
      socket.send(isError ? Buffer.from(text, "latin1") : text, () => clientAcknowledges || addPending(-text.length));
    },
    close: (outcome) =>
      outcome === "taken over"
        ? socket.close(CLOSE_CODES.takenOver)
        : socket.close(CLOSE_CODES.ended, String(outcome.exitCode)),
  }).then(
    (joined) => {
      terminal = joined.terminal;
      return joined;
    },
    (error: unknown) => socket.send(`${messageOf(error)}\r\n`, () => socket.close(CLOSE_CODES.refused)),
  );

  // A laptop that goes to sleep does not close its sockets.
  let alive = true;
  const heartbeat = setInterval(() => {
    if (!alive) socket.terminate();
    alive = false;
    socket.ping();
  }, HEARTBEAT_MS);
  socket.on("pong", () => {
    alive = true;
  });
  socket.on("close", async () => {
    clearInterval(heartbeat);
    (await joining)?.leave();
  });
  socket.on("message", async (data) => {
    const message = messageSchema.safeParse(tryParseJson(String(data))).data;
    const process = (await joining)?.terminal.process;
    if (message?.type === "input") void process?.write(message.data).then(() => message.confirm && socket.send(READY));
    else if (message?.type === "resize") process?.resize(message);
    else if (message?.type === "ack") addPending(-message.chars);
    else if (message?.type === "end") process?.endInput();
  });
}
