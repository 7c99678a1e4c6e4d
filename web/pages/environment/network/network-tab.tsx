import type { VNode } from "preact";
import { useToolWhileIdle } from "../../../api/polling.ts";
import { Panel } from "../../../ui/layout.tsx";
import { QueryView } from "../../../ui/query-view.tsx";
import type { EnvironmentProps } from "../components.tsx";
import { ModeButton } from "./actions.tsx";
import { Attempts } from "./attempts.tsx";
import { AllowedHosts, RequestedHosts } from "./hosts.tsx";

const MODES = {
  sealed: "It reaches only its database, the mail catcher, its services and the allowed hosts.",
  open: "Its code can call any host, with any credentials that its data holds. Connections are not recorded.",
};

export function NetworkTab({ environment }: EnvironmentProps): VNode {
  const { env_name, network } = environment;
  return (
    <>
      <Panel
        title={`The network is ${network}`}
        description={MODES[network]}
        actions={<ModeButton environment={environment} />}
      />
      <QueryView query={useToolWhileIdle("list_outbound", { env_name }, 10_000)}>
        {(view) => (
          <>
            <RequestedHosts view={view} />
            {view.network === "sealed" && <Attempts view={view} />}
            <AllowedHosts view={view} />
          </>
        )}
      </QueryView>
    </>
  );
}
