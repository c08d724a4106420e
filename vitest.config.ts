import { availableParallelism } from "node:os";
import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { ADMIN_TOKEN } from "./test/support/api.ts";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";

/** Tests that start servers or stand in for the platform run on Node. All others run inside the Workers runtime. */
const NODE_FOLDERS = ["architecture", "e2e", "simulation", "client", "cli", "compatibility"];
const ON_NODE = NODE_FOLDERS.map((folder) => `test/${folder}/**/*.test.ts`);
const IN_BROWSER = "test/browser/**";

/** What `npm run test:long` runs and `npm test` leaves out: tests that need very large inputs, or many processes or seeds. */
const LONG = ["test/**/*.long.test.ts"];

const TIMEOUTS = { testTimeout: 120_000, hookTimeout: 120_000 };

function inWorkers(name: string, include: string[], exclude: string[]) {
  return {
    plugins: [
      cloudflareTest({
        wrangler: { configPath: "./wrangler.toml" },
        miniflare: { bindings: { CAIRN_ADMIN_TOKEN: ADMIN_TOKEN } },
      }),
    ],
    // Its main entry is UMD, which the Workers runtime cannot load.
    resolve: { alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" } },
    test: { name, include, exclude, isolate: false, setupFiles: ["test/support/fresh-worker.ts"], ...TIMEOUTS },
  };
}

export default defineConfig({
  test: {
    silent: "passed-only",
    onConsoleLog: (line) => !line.startsWith('{"method":'),
    // Vitest leaves one core free, so on two it would run one file at a time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      inWorkers("workers", ["test/**/*.test.ts"], [...ON_NODE, IN_BROWSER, ...LONG]),
      { test: { name: "node", include: ON_NODE, exclude: LONG, ...TIMEOUTS } },
      inWorkers("workers-long", LONG, [...ON_NODE, IN_BROWSER]),
      { test: { name: "node-long", include: LONG, exclude: [`test/!(${NODE_FOLDERS.join("|")})/**`], ...TIMEOUTS } },
    ],
  },
});
