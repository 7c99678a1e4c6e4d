import { LogOut, Monitor, Moon, Sun } from "lucide-preact";
import type { VNode } from "preact";
import { useLocation } from "preact-iso";
import { exec } from "preact-iso/router";
import { connection } from "../api/events.ts";
import { signOut } from "../api/session.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import logo from "./logo.svg";
import { SECTIONS, type Section } from "./routes.tsx";
import { nextTheme, theme } from "./theme.ts";

const THEME_ICONS = { system: Monitor, light: Sun, dark: Moon };
const CONNECTION_TONES = { connecting: "neutral", live: "good", lost: "bad" } as const;

function SectionLink({ label, icon: Icon, pages, counter }: Section): VNode {
  const { path } = useLocation();
  const patterns = Object.keys(pages);
  const counted = counter?.() ?? 0;
  return (
    <a href={patterns[0] ?? "/"} aria-current={patterns.some((pattern) => exec(path, pattern)) ? "page" : undefined}>
      <Icon />
      {label}
      {counted > 0 && <span class="badge tone-info">{counted}</span>}
    </a>
  );
}

export function Sidebar({ name }: { name: string }): VNode {
  const state = connection.value;
  return (
    <header class="sidebar">
      <a class="brand" href="/">
        <img src={logo} alt="" width={26} height={26} />
        Branchyard
      </a>
      <nav aria-label="Sections">
        {SECTIONS.map((section) => (
          <SectionLink key={section.label} {...section} />
        ))}
      </nav>
      <div class="account">
        <StatusBadge status={state === "lost" ? "offline" : state} tone={CONNECTION_TONES[state]} />
        <Button
          variant="quiet"
          small
          icon={THEME_ICONS[theme.value]}
          label={`Theme: ${theme.value}`}
          onClick={nextTheme}
        />
        <Button variant="quiet" small icon={LogOut} label={`Sign out ${name}`} onClick={signOut} />
      </div>
    </header>
  );
}
