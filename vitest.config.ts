import { availableParallelism } from "node:os";
import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { ADMIN_TOKEN } from "./test/support/api.ts";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";

/** Tests that start servers or stand in for the platform run on Node. All others run inside the Workers runtime. */
const ON_NODE = ["test/{architecture,e2e,simulation,client,cli,compatibility}/**/*.test.ts"];

const TIMEOUTS = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    silent: "passed-only",
    onConsoleLog: (line) => !line.startsWith('{"method":'),
    // Vitest leaves one core free, so on two it would run one file at a time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      {
        plugins: [
          cloudflareTest({
            wrangler: { configPath: "./wrangler.toml" },
            miniflare: { bindings: { CAIRN_ADMIN_TOKEN: ADMIN_TOKEN } },
          }),
        ],
        // Its main entry is UMD, which the Workers runtime cannot load.
        resolve: { alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" } },
        test: {
          name: "workers",
          include: ["test/**/*.test.ts"],
          exclude: [...ON_NODE, "test/browser/**"],
          isolate: false,
          setupFiles: ["test/support/fresh-worker.ts"],
          ...TIMEOUTS,
        },
      },
      { test: { name: "node", include: ON_NODE, ...TIMEOUTS } },
    ],
  },
});
