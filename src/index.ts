import { handleRequest } from "./http/router.ts";
import type { Env } from "./platform/env.ts";

export { Catalog } from "./catalog/object.ts";
export { Ledger } from "./ledger/object.ts";
export { Partition } from "./partition/object.ts";
export type { Env };

export default { fetch: handleRequest } satisfies ExportedHandler<Env>;
