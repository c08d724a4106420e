import { CairnError, quote } from "../model/errors.ts";
import type { Env } from "../platform/env.ts";
import { stubOf } from "../platform/rpc.ts";
import { CATALOG_NAME } from "../protocol/administration.ts";
import type { Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import type { CatalogApi } from "./api.ts";

// Under another jurisdiction, every name leads to another object, so a changed setting would show an empty store. The
// Catalog object that is in no jurisdiction therefore records which one the data is in. It then holds nothing else.

/** The jurisdiction that this Worker has found to be that of the data. */
let confirmed: string | undefined;

export function catalogOf(env: Env): Remote<CatalogApi> {
  return stubOf<CatalogApi>(env.CATALOG, CATALOG_NAME);
}

/** Throws unless the jurisdiction that is set, if any, is the deployment's own. A new deployment adopts it. */
export async function confirmJurisdiction(env: Env, calls: Calls): Promise<void> {
  const { jurisdiction } = env;
  // Reading the namespace checks the setting, which has to happen before it is recorded.
  if (!jurisdiction || confirmed === jurisdiction.name || !env.CATALOG) return;
  const { name, unrestrictedCatalog } = jurisdiction;
  await calls.send(() => stubOf<CatalogApi>(unrestrictedCatalog, CATALOG_NAME).claimJurisdiction(name));
  confirmed = name;
}

export function wrongJurisdiction(ofData: string | undefined): CairnError {
  const [where, remedy] = ofData
    ? [`the jurisdiction ${quote(ofData)}`, "set it to that"]
    : ["no jurisdiction", "unset it"];
  return new CairnError(
    500,
    `CAIRN_JURISDICTION has changed, but this deployment's data is in ${where}; ${remedy}. ` +
      "To move the data, restore a backup into a new deployment",
  );
}
