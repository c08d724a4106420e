import { handleRequest } from "./http/router.ts";
import type { Env } from "./platform/env.ts";

export { Catalog } from "./catalog/object.ts";
export { Ledger } from "./ledger/object.ts";
export { Partition } from "./partition/object.ts";
export { Results } from "./results/object.ts";
export type { Env };

export default {
  fetch(request: Request, env: Env, context?: ExecutionContext): Promise<Response> {
    const response = handleRequest(request, env);
    // A caller that hangs up would otherwise cancel its batch half way, and leave the rest to the alarms.
    if (request.method === "POST") context?.waitUntil(response);
    return response;
  },
} satisfies ExportedHandler<Env>;
