import { version } from "../../../package.json";
import type { Directory } from "../../catalog/directory.ts";
import { CairnError } from "../../model/errors.ts";
import { errorFields, flag, named, object, oneOf, type Schema, text } from "../json-schema.ts";
import { failure, json } from "../replies.ts";
import { reply, route } from "../route.ts";

/** How long the result of the storage check is cached. The route needs no token, so only this limits its calls. */
const CACHE_MS = 10_000;

/** How long storage may take to answer before it counts as failing. */
const TIMEOUT_MS = 5_000;

const FAULTS = {
  admin_token: "CAIRN_ADMIN_TOKEN is not set, so nobody can get in",
  storage: "storage is overloaded or did not answer",
};

/** `fault` is null if storage answered, and absent while the check runs. */
let lastCheck: { until: number; fault?: string | null } = { until: 0 };

export const readHealth = route({
  method: "GET",
  path: "/health",
  needs: "nothing",
  docs: () => ({
    section: "Service",
    operationId: "readHealth",
    summary: "Check that this deployment can serve",
    responses: {
      200: reply("It can.", named("Health")),
      503: reply("It cannot, and the message says why.", named("IllHealth")),
    },
    schemas: { Health: object(healthFields()), IllHealth: object({ ...errorFields, ...healthFields() }) },
  }),
  async handle({ env, directory }) {
    const storageFault = await checkStorage(directory);
    const checks = { admin_token: Boolean(env.CAIRN_ADMIN_TOKEN?.trim()), storage: storageFault === null };
    const fault = checks.admin_token ? storageFault : FAULTS.admin_token;
    const report = { status: fault ? "failing" : "ok", version, checks };
    const response = fault ? failure({ code: 503, message: fault }, report) : json(report);
    response.headers.set("Cache-Control", "no-store");
    return response;
  },
});

function healthFields(): Record<string, Schema> {
  return {
    status: oneOf(["ok", "failing"]),
    version: text(),
    checks: object({ admin_token: flag("It is set."), storage: flag("It answered, at most 10 seconds ago.") }),
  };
}

/** Gives what is wrong with storage, or null. */
async function checkStorage(directory: Directory): Promise<string | null> {
  while (Date.now() < lastCheck.until) {
    if (lastCheck.fault !== undefined) return lastCheck.fault;
    // Another request is running the check. Workers do not let this request await that one's promise, so it polls.
    await scheduler.wait(25);
  }
  const own: typeof lastCheck = { until: Date.now() + CACHE_MS };
  lastCheck = own;
  own.fault = await new Promise<string | null>((resolve) => {
    const timer = setTimeout(() => resolve(FAULTS.storage), TIMEOUT_MS);
    directory
      .ask((catalog) => catalog.findPartitions(["Default"]))
      .then(
        () => resolve(null),
        // A 500 names a setting that is wrong, such as the jurisdiction. Any other error is for the log alone.
        (error) => resolve(error instanceof CairnError && error.code === 500 ? error.message : FAULTS.storage),
      )
      .finally(() => clearTimeout(timer));
  });
  return own.fault;
}
