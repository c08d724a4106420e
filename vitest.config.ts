import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { ADMIN_TOKEN } from "./test/support/api.ts";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";

/** Tests that start servers or stand in for the platform run on Node. All others run inside the Workers runtime. */
const ON_NODE = ["test/{architecture,e2e,simulation,client,cli,compatibility}/**/*.test.ts"];

export default defineConfig({
  test: {
    silent: "passed-only",
    onConsoleLog: (line) => !line.startsWith('{"method":'),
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
          testTimeout: 120_000,
        },
      },
      { test: { name: "node", include: ON_NODE, testTimeout: 120_000, hookTimeout: 120_000 } },
    ],
  },
});
