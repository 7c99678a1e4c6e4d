import { LogOut, Monitor, Moon, Sun } from "lucide-preact";
import { Fragment, type VNode } from "preact";
import { useLocation } from "preact-iso";
import { exec } from "preact-iso/router";
import { connectionState } from "../api/events.ts";
import type { Session } from "../api/http.ts";
import { signOut } from "../api/session.ts";
import { Badge, StatusBadge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { scrollToCenter } from "../ui/tabs.tsx";
import logo from "./logo.svg";
import { isAllowed, SECTIONS, type Section } from "./sections.ts";
import { cycleTheme, theme } from "./theme.ts";

const THEME_ICONS = { system: Monitor, light: Sun, dark: Moon };
const CONNECTION_TONES = { connecting: "neutral", live: "good", lost: "bad", refused: "neutral" } as const;
const CONNECTION_LABELS = { connecting: "connecting", live: "live", lost: "offline", refused: "not live" };

const useZero = (): number => 0;

function SectionLink({ label, icon: Icon, pages, useCount, countsApprovals }: Section): VNode {
  const { path } = useLocation();
  const patterns = Object.keys(pages);
  const count = (useCount ?? useZero)();
  const current = patterns.some((pattern) => exec(path, pattern));
  return (
    <a href={patterns[0] ?? "/"} ref={current ? scrollToCenter : undefined} aria-current={current ? "page" : undefined}>
      <Icon />
      {label}
      {count > 0 && (
        <Badge tone={countsApprovals ? "warning" : "info"} title={countsApprovals ? "Waiting for approval" : "Running"}>
          {count}
        </Badge>
      )}
    </a>
  );
}

export function Sidebar({ name, team }: Session): VNode {
  const state = connectionState.value;
  return (
    <header class="sidebar">
      <a class="brand" href="/">
        <img src={logo} alt="" width={26} height={26} />
        Branchyard
        {team !== "default" && <Badge title="Your team">{team}</Badge>}
      </a>
      <nav aria-label="Sections">
        {Object.entries(SECTIONS).map(([title, sections]) => (
          <Fragment key={title}>
            {title && sections.some(isAllowed) && <span class="group">{title}</span>}
            {sections.filter(isAllowed).map((section) => (
              <SectionLink key={section.label} {...section} />
            ))}
          </Fragment>
        ))}
      </nav>
      <div class="account">
        <StatusBadge status={CONNECTION_LABELS[state]} tone={CONNECTION_TONES[state]} />
        <Button
          variant="quiet"
          small
          icon={THEME_ICONS[theme.value]}
          label={`Theme: ${theme.value}`}
          onClick={cycleTheme}
        />
        <Button variant="quiet" small icon={LogOut} label={`Sign out ${name}`} onClick={signOut} />
      </div>
    </header>
  );
}
