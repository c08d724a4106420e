import type { CatalogApi } from "../catalog/api.ts";
import type { Ledgers } from "../ledger/client.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";

/** The objects that a backup or a restore calls. A request has the real ones, and the simulation its own. */
export interface Services {
  calls: Calls;
  catalog<T>(invoke: (catalog: Remote<CatalogApi>) => Promise<Metered<T>>): Promise<T>;
  ledgers: Ledgers;
}
