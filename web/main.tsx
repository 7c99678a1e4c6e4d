import "./styles/index.css";
import { QueryClientProvider } from "@tanstack/preact-query";
import { render } from "preact";
import { LocationProvider } from "preact-iso";
import { queries } from "./api/queries.ts";
import { App } from "./shell/app.tsx";

render(
  <QueryClientProvider client={queries}>
    <LocationProvider>
      <App />
    </LocationProvider>
  </QueryClientProvider>,
  document.getElementById("app") ?? document.body,
);
