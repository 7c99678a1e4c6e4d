import "./styles/index.css";
import { QueryClientProvider } from "@tanstack/preact-query";
import { render } from "preact";
import { LocationProvider } from "preact-iso";
import { queries } from "./api/queries.ts";
import { App } from "./shell/app.tsx";
import { FaultBarrier } from "./shell/fault-barrier.tsx";

render(
  <QueryClientProvider client={queries}>
    <LocationProvider>
      <FaultBarrier>
        <App />
      </FaultBarrier>
    </LocationProvider>
  </QueryClientProvider>,
  document.getElementById("app") ?? document.body,
);
