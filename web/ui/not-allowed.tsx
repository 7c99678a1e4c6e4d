import { Lock } from "lucide-preact";
import type { VNode } from "preact";
import type { Permission } from "../api/tools.ts";
import { EmptyState } from "./layout.tsx";

/** For someone who follows a link to a view that is hidden from them. */
export function NotAllowed({ needs }: { needs: Permission }): VNode {
  const why = (
    <>
      It takes the right to call <code>{needs}</code>. Ask an admin if you need more.
    </>
  );
  return <EmptyState icon={Lock} title="Your key may not use this" description={why} />;
}
