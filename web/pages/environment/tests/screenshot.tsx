import { Download } from "lucide-preact";
import type { VNode } from "preact";
import { useTool } from "../../../api/queries.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { QueryView } from "../../../ui/query-view.tsx";

export function Screenshot({ env_name, name, test }: { env_name: string; name: string; test: string }): VNode {
  return (
    <QueryView query={useTool("get_screenshot", { env_name, name }, { staleTime: "static" })}>
      {({ png_base64 }) => {
        // The page's policy allows `data:` images, but not `blob:` ones.
        const address = `data:image/png;base64,${png_base64}`;
        return (
          <div class="screenshot">
            <img src={address} alt={`The browser when ${test} failed`} />
            <LinkButton small icon={Download} href={address} download={name}>
              Download the screenshot
            </LinkButton>
          </div>
        );
      }}
    </QueryView>
  );
}
