import { constants } from "node:os";
import { Command } from "commander";
import { checkDeployment } from "../check/run.ts";
import { note } from "../terminal.ts";

export const check = new Command("check")
  .description("try a deployment end to end, in scratch partitions that it then drops; needs the admin token")
  .action(async () => {
    const interruption = new AbortController();
    let exitCode = 1;
    let firstSignalAt = 0;
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.on(name, () => {
        // Under npx, one Ctrl-C arrives twice: from the terminal, and passed on by npm.
        if (interruption.signal.aborted) return Date.now() - firstSignalAt > 500 && process.exit(exitCode);
        [exitCode, firstSignalAt] = [128 + constants.signals[name], Date.now()];
        note("Interrupted. Dropping the scratch partitions; interrupt again to leave them.");
        return interruption.abort(new Error("interrupted"));
      });
    }
    if (!(await checkDeployment(interruption.signal))) process.exitCode = exitCode;
    // The check that was interrupted may still be waiting for a reply.
    if (interruption.signal.aborted) process.exit();
  });
