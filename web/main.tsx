import "./styles/index.css";
import { QueryClientProvider } from "@tanstack/preact-query";
import { render } from "preact";
import { LocationProvider } from "preact-iso";
import { queryClient } from "./api/queries.ts";
import { App } from "./shell/app.tsx";
import { ErrorBoundary } from "./shell/error-boundary.tsx";

render(
  <QueryClientProvider client={queryClient}>
    <LocationProvider>
      <ErrorBoundary>
        <App />
      </ErrorBoundary>
    </LocationProvider>
  </QueryClientProvider>,
  document.getElementById("app") ?? document.body,
);
