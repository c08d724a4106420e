import { closeSync, copyFileSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMPATIBILITY_DATE } from "../../src/cli/serve/config.ts";
import { launch } from "../../src/cli/serve/workerd.ts";
import { Endpoint } from "../load/endpoint.ts";
import { scratchFolder } from "./scratch.ts";
import type { Server } from "./server.ts";

const CONFIG = `using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [(name = "bare", worker = .worker), (name = "objects", disk = (writable = true))],
  sockets = [(name = "api", service = "bare", address = "127.0.0.1:0", http = ())],
);

const worker :Workerd.Worker = (
  modules = [(name = "worker.js", esModule = embed "worker.js")],
  compatibilityDate = "${COMPATIBILITY_DATE}",
  bindings = [(name = "NODES", durableObjectNamespace = "Nodes")],
  durableObjectNamespaces = [(className = "Nodes", uniqueKey = "nodes", enableSql = true)],
  durableObjectStorage = (localDisk = "objects"),
);
`;

/** The Worker in bench/bare, on the same workerd as Cairn. It takes only one-command requests. */
export async function startBare(): Promise<Server> {
  const folder = scratchFolder();
  const config = join(folder.path, "workerd.capnp");
  writeFileSync(config, CONFIG);
  copyFileSync(new URL("../bare/worker.js", import.meta.url), join(folder.path, "worker.js"));
  const log = openSync(join(folder.path, "log"), "a");
  const parameters = [`--directory-path=objects=${folder.path}`, config];
  // Nothing else uses the folder, so any descriptor will do for its lock.
  const workerd = await launch({ parameters, env: {}, lock: log, output: [log, 2] }).finally(() => closeSync(log));
  return {
    version: "a bare Worker and object",
    async emptyStore(name) {
      const endpoint = new Endpoint(`http://127.0.0.1:${workerd.port}`, name);
      return { endpoint, counts: () => endpoint.json("/counts"), bytes: async () => Number.NaN };
    },
    stop: () => workerd.kill().then(folder.remove),
  };
}
