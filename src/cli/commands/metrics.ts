import { Command } from "commander";
import { connect } from "../connect.ts";
import { print, printable } from "../terminal.ts";

export const metrics = new Command("metrics")
  .description("print the partitions' sizes and the sources' last runs, in Prometheus's text format")
  .option("-p, --partition <name>", "only this partition")
  .action(async ({ partition }: { partition?: string }) => {
    const text = await connect().metrics({ partition });
    // In this format, a backslash that starts an escape of the terminal's has to be escaped itself.
    const lines = text
      .split("\n")
      .map((line) => line.replace(/[^ -~]/gu, (each) => printable(each).replace("\\", "\\\\")));
    await print(lines.join("\n"));
  });
