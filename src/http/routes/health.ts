import { version } from "../../../package.json";
import type { Directory } from "../../catalog/directory.ts";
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

let lastCheck: { until: number; answered?: boolean } = { until: 0 };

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
    const checks = { admin_token: Boolean(env.CAIRN_ADMIN_TOKEN?.trim()), storage: await storageAnswers(directory) };
    const fault = !checks.admin_token ? FAULTS.admin_token : !checks.storage && FAULTS.storage;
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

async function storageAnswers(directory: Directory): Promise<boolean> {
  while (Date.now() < lastCheck.until) {
    if (lastCheck.answered !== undefined) return lastCheck.answered;
    // Another request is running the check. Workers do not let this request await that one's promise, so it polls.
    await scheduler.wait(25);
  }
  const own: typeof lastCheck = { until: Date.now() + CACHE_MS };
  lastCheck = own;
  own.answered = await new Promise<boolean>((resolve) => {
    const timer = setTimeout(() => resolve(false), TIMEOUT_MS);
    directory
      .ask((catalog) => catalog.findPartitions(["Default"]))
      .then(
        () => resolve(true),
        () => resolve(false),
      )
      .finally(() => clearTimeout(timer));
  });
  return own.answered;
}
