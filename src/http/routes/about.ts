import { version } from "../../../package.json";
import { list, named, object, text } from "../json-schema.ts";
import { json } from "../replies.ts";
import { reply, route } from "../route.ts";

/** The newest version of BMC Discovery's API whose shapes are known. Routes answer under later ones too. */
const NEWEST_API = 16;

export const readAbout = route({
  method: "GET",
  path: "/api/about",
  needs: "nothing",
  docs: () => ({
    section: "Service",
    operationId: "readAbout",
    summary: "Read the product's and the API's versions",
    responses: { 200: reply("The versions.", named("About")) },
    schemas: {
      About: object({ api_versions: list(text()), component: text(), product: text(), version: text() }),
    },
  }),
  handle() {
    const versions = Array.from({ length: NEWEST_API + 1 }, (_, minor) => `1.${minor}`);
    return json({ api_versions: versions, component: "REST API", product: "Cairn", version });
  },
});
