import * as z from "zod";
import { UsageError } from "../../support/errors.ts";
import type { Forge, ForgeEvent, ForgeName, ForgeRepository, HookRequest } from "./forge.ts";
import { gitea } from "./gitea.ts";
import { github } from "./github.ts";
import { gitlab } from "./gitlab.ts";

export const FORGES: Record<ForgeName, Forge> = { github, gitlab, gitea };

export function guessForge(host: string): ForgeName | undefined {
  if (/\bgithub\b/.test(host)) return "github";
  if (/\bgitlab\b/.test(host)) return "gitlab";
  return /\b(gitea|forgejo|codeberg)\b/.test(host) ? "gitea" : undefined;
}

/** Parses a webhook. The caller must have checked its signature. */
export function readHook(name: ForgeName, request: HookRequest): ForgeRepository & { event?: ForgeEvent } {
  const text = String(request.body);
  try {
    // GitHub's default content type is a form with one field.
    const payload: unknown = JSON.parse(
      text.startsWith("payload=") ? (new URLSearchParams(text).get("payload") ?? "") : text,
    );
    return { ...FORGES[name].repositoryIn(payload), event: FORGES[name].event(request, payload) };
  } catch (error) {
    const problem =
      error instanceof z.ZodError ? `has no valid ${error.issues[0]?.path.join(".")}` : "is not a JSON object";
    throw new UsageError(`The payload ${problem}. Check that it is ${name} that posts to this URL.`);
  }
}
