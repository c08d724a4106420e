// Programs that use Cairn as a release allowed. Each gets an empty server, and gives what it observed, step by step.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { useClient } from "./client-program.ts";
import { useCommand } from "./command-program.ts";
import { useRoutes } from "./routes-program.ts";

/** A list as an object, so that it may gain members. */
const present = (names) => Object.fromEntries(names.map((name) => [name, true]));

function useExports({ checkout, client }) {
  const { bin, exports } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
  const entryPoints = [join(checkout, exports["./worker"].default)];
  const { outputs } = buildSync({ entryPoints, format: "esm", write: false, metafile: true }).metafile;
  const membersOf = (value) => present(Object.getOwnPropertyNames(value.prototype ?? {}));
  return {
    commands: present(Object.keys(bin)),
    entries: present(Object.keys(exports)),
    client: Object.fromEntries(Object.entries(client).map(([name, value]) => [name, membersOf(value)])),
    typeNames: present(exportedTypes(checkout)),
    worker: present(Object.values(outputs)[0].exports),
  };
}

/** Types leave nothing in a build, so they are read from the lists that the client's entry exports. */
function exportedTypes(checkout) {
  const source = readFileSync(join(checkout, "src/client/index.ts"), "utf8");
  const lists = [...source.matchAll(/^export (?:type )?\{([^}]*)\}/gm)];
  return lists.flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g));
}

export const PROGRAMS = { client: useClient, command: useCommand, routes: useRoutes, exports: useExports };
