import { Lock } from "lucide-preact";
import type { VNode } from "preact";
import type { Permission } from "../api/tools.ts";
import { EmptyState } from "./layout.tsx";

/** Replaces a view when a user without its permission follows a link to it. */
export function NotAllowed({ needs }: { needs: Permission }): VNode {
  const why = (
    <>
      It takes the right to call <code>{needs}</code>. Ask an admin if you need more.
    </>
  );
  return <EmptyState icon={Lock} title="You may not use this" description={why} />;
}
