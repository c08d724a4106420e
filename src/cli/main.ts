#!/usr/bin/env node
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { serve } from "./commands/serve.ts";

const program = new Command("cairn").description(manifest.description).version(manifest.version).addCommand(serve);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof Error)) throw error;
  console.error(`cairn: ${error.message}${error.cause instanceof Error ? ` (${error.cause.message})` : ""}`);
  process.exitCode = 1;
}
