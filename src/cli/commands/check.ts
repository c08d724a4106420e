import { Command } from "commander";
import { checkDeployment } from "../check/run.ts";
import { Interruption } from "../interruption.ts";
import { note } from "../terminal.ts";

export const check = new Command("check")
  .description("try a deployment end to end, in scratch partitions that it then drops; needs the admin token")
  .action(async () => {
    const interruption = new Interruption();
    interruption.signal.addEventListener("abort", () =>
      note("Interrupted. Dropping the scratch partitions; interrupt again to leave them."),
    );
    if (!(await checkDeployment(interruption.signal))) process.exitCode = interruption.exitCode ?? 1;
    // The check that was interrupted may still be waiting for a reply.
    if (interruption.signal.aborted) process.exit();
  });
