import { setTimeout as sleep } from "node:timers/promises";
import { InvalidGrantError } from "@modelcontextprotocol/sdk/server/auth/errors.js";
import type { OAuthTokens } from "@modelcontextprotocol/sdk/shared/auth.js";
import { memo } from "../../../support/collections.ts";
import { digest, randomToken } from "../../../support/ids.ts";
import { fromNow, HOUR_MS } from "../../../support/time.ts";
import type { Identities } from "../identities.ts";
import { type NewSession, SESSION_MS, type Session, type Sessions, type SessionTokens } from "../sessions.ts";

const AGENT_TOKEN_MS = HOUR_MS;
const HOLD_REFRESH_MS = 1000;

interface Issued {
  response: OAuthTokens;
  tokens: SessionTokens;
}

/** Issues, rotates and revokes the tokens of programs' sessions. Only their hashes are stored. */
export class Tokens {
  private readonly refreshing = new Map<string, Promise<OAuthTokens>>();

  constructor(
    private readonly sessions: Sessions,
    private readonly identities: Identities,
  ) {}

  async startSession(client: string, wanted: NewSession): Promise<{ session: Session; response: OAuthTokens }> {
    // Commands run side by side, and would each try to use the same refresh token.
    const { tokens, response } = wanted.kind === "cli" ? accessToken(client, SESSION_MS) : pair(client, randomToken());
    return { session: await this.sessions.start({ ...wanted, tokens }), response };
  }

  /**
   * When its token expires, a client refreshes once for each call that it has under way. The answer therefore waits a
   * moment, and all who ask until then get the same one.
   */
  async refresh(client: string, token: string): Promise<OAuthTokens> {
    const session = this.find(client, token);
    const isRefreshToken = session?.tokens?.access !== digest(token);
    if (!session || !isRefreshToken || !this.identities.bySession(session.id))
      throw new InvalidGrantError("The refresh token is unknown, or its session has ended. Sign in again.");
    return memo(this.refreshing, token, () =>
      sleep(HOLD_REFRESH_MS)
        .then(() => this.rotate(session.id, client, token))
        .finally(() => this.refreshing.delete(token)),
    );
  }

  /** Either token ends the whole session. */
  async revoke(client: string, token: string): Promise<void> {
    const session = this.find(client, token);
    if (session) await this.sessions.end(session.id);
  }

  /** A token that comes again after its answer was copied. Nobody can tell who has the copy, so the session ends. */
  private async rotate(session: string, client: string, token: string): Promise<OAuthTokens> {
    const { tokens, response } = pair(client, familyOf(token));
    const rotated = await this.sessions.update(session, (current) =>
      current.tokens?.refresh?.current === digest(token) ? { tokens, expiresAt: fromNow(SESSION_MS) } : undefined,
    );
    if (rotated) return response;
    await this.sessions.end(session);
    throw new InvalidGrantError("The refresh token was used before, so its session has ended. Sign in again.");
  }

  private find(client: string, token: string): Session | undefined {
    const [access, family] = [digest(token), digest(familyOf(token))];
    return this.sessions.filter(
      ({ tokens }) => tokens?.client === client && (tokens.access === access || tokens.refresh?.family === family),
    )[0];
  }
}

const familyOf = (refreshToken: string): string => refreshToken.split(".")[0] ?? "";

function accessToken(client: string, lifetimeMs: number): Issued {
  const token = `by_${randomToken()}`;
  return {
    response: { access_token: token, token_type: "Bearer", expires_in: lifetimeMs / 1000 },
    tokens: { client, access: digest(token), accessExpiresAt: fromNow(lifetimeMs) },
  };
}

function pair(client: string, family: string): Issued {
  const { response, tokens } = accessToken(client, AGENT_TOKEN_MS);
  const token = `${family}.${randomToken()}`;
  return {
    response: { ...response, refresh_token: token },
    tokens: { ...tokens, refresh: { family: digest(family), current: digest(token) } },
  };
}
