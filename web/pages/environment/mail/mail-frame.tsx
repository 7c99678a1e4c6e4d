import { ImageOff } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { MailView } from "../../../api/types.ts";
import { plural } from "../../../support/format.ts";
import { Skeleton } from "../../../ui/query-view.tsx";
import { Copyable } from "../../../ui/text.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { frameDocument } from "./frame-document.ts";
import { useInlineImages } from "./inline-images.ts";

const MAX_LISTED_LINKS = 100;

function DisabledLinks({ targets }: { targets: string[] }): VNode {
  return (
    <details class="more">
      <summary>
        {plural(targets.length, "link")} to other places {targets.length === 1 ? "is" : "are"} switched off
      </summary>
      <p class="hint">A link that does not lead to this environment may lead to production.</p>
      <ul class="mail-links" aria-label="Links that are switched off">
        {targets.slice(0, MAX_LISTED_LINKS).map((target) => (
          <li key={target}>
            <Copyable text={target} label={target} />
          </li>
        ))}
      </ul>
    </details>
  );
}

/** Shows a mail's HTML. The frame has no origin, runs no script, and can only open a link in a new tab. */
export function MailFrame({ mail, environment: { url, direct_url } }: EnvironmentProps & { mail: MailView }): VNode {
  const images = useInlineImages(mail.attachments);
  const content = useMemo(
    () => images && frameDocument(mail.body, { url, direct_url }, images),
    [mail.body, url, direct_url, images],
  );
  if (!content) return <Skeleton />;
  return (
    <>
      {content.hasMissingImages && (
        <div class="row no-wrap muted">
          <ImageOff />
          Remote images were left out.
        </div>
      )}
      {content.disabledLinks.length > 0 && <DisabledLinks targets={content.disabledLinks} />}
      <iframe
        class="mail-frame"
        title="The message"
        sandbox="allow-popups allow-popups-to-escape-sandbox"
        srcdoc={content.html}
      />
    </>
  );
}
