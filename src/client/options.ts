import { isNearMiss } from "../model/near-miss.ts";
import { CairnError } from "./errors.ts";

/** JavaScript callers have no compiler to tell them that `dryRun` would be ignored, and the write kept. */
export function refuseNearMisses(options: object, names: readonly string[]): void {
  for (const [given, value] of Object.entries(options)) {
    const meant = value === undefined ? undefined : names.find((name) => isNearMiss(given, name));
    if (meant) throw wrongOption(`there is no option ${JSON.stringify(given)}; did you mean "${meant}"?`);
  }
}

export function wrongOption(message: string): CairnError {
  return new CairnError({ code: 400, message, transient: false });
}
