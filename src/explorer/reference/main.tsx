import { render } from "preact";
import SwaggerUI from "swagger-ui-dist/swagger-ui-bundle.js";
import { Header } from "../parts/header.tsx";
import { SearchBox } from "../search/box.tsx";
import { currentSession } from "../session.ts";
import { plugin } from "./plugin.ts";
import "./reference.css";

document.title = "API reference · Cairn";

render(
  <>
    <Header current="reference">
      <SearchBox />
    </Header>
    <main id="reference" />
  </>,
  document.body,
);

const dark = matchMedia("(prefers-color-scheme: dark)");
const followScheme = (): boolean => document.documentElement.classList.toggle("dark-mode", dark.matches);
dark.addEventListener("change", followScheme);
followScheme();

const ui = SwaggerUI({
  dom_id: "#reference",
  url: "/openapi.json",
  // By default, Swagger UI sends the document's address to swagger.io for a badge.
  validatorUrl: null,
  deepLinking: true,
  tryItOutEnabled: true,
  displayRequestDuration: true,
  defaultModelsExpandDepth: 0,
  plugins: [plugin],
  onComplete() {
    const { token } = currentSession();
    if (token) ui.preauthorizeApiKey("token", token);
  },
});
