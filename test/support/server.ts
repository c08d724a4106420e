import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runScript } from "../../scripts/root.ts";
import { startServer } from "../../src/cli/serve/server.ts";

// By URL, so that the type checker, which comes here from the benchmark, does not go on into the untyped tests.
const { ADMIN_TOKEN, apiOver } = await import(new URL("./api.ts", import.meta.url).href);

// Builds only when dist is out of date. Several processes may do so at once.
runScript("scripts/build.ts");

const scratch = mkdtempSync(join(tmpdir(), "cairn-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));

/** An empty folder, which is removed when this process exits. */
export function scratchFolder(): string {
  return mkdtempSync(join(scratch, "folder-"));
}

interface Options {
  data?: string;
  port?: number;
  env?: Record<string, string>;
  inspectorPort?: number;
  heapMegabytes?: number;
}

/**
 * A server as `npm start > file` runs it, on any free port and a scratch folder unless told otherwise. To restart
 * one, pass its `data` and `port` again. It never outlives this process.
 */
export async function startCairn({ data = scratchFolder(), port = 0, env, ...probing }: Options = {}) {
  const logFile = join(scratchFolder(), "log");
  const log = openSync(logFile, "a");
  const server = await startServer({
    host: "127.0.0.1",
    port,
    data,
    env: { CAIRN_ADMIN_TOKEN: ADMIN_TOKEN, ...env },
    ...probing,
    output: [log, 2],
  }).finally(() => closeSync(log));
  const api = apiOver((path: string, init: RequestInit) => fetch(server.url + path, init), server.token);
  return { ...server, data, api, log: () => readFileSync(logFile, "utf8") };
}
