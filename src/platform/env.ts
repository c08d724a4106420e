import { CairnError, quote } from "../model/errors.ts";
import type { PartitionApi } from "../protocol/api.ts";
import type { Network } from "../protocol/calls.ts";
import { stubOf } from "./rpc.ts";

/** The bindings and settings of a deployment. */
export interface Env {
  PARTITION: DurableObjectNamespace;
  CATALOG: DurableObjectNamespace;
  LEDGER: DurableObjectNamespace;
  RESULTS: DurableObjectNamespace;
  CAIRN_ADMIN_TOKEN?: string;
  /** Durable Object calls that one request may make. */
  CAIRN_MAX_CALLS?: string | number;
  /** Bytes at which a partition counts as full. */
  CAIRN_PARTITION_BYTES?: string | number;
  /** `cairn serve` sets this to "public" where its network refuses private addresses. It only improves errors. */
  CAIRN_NETWORK?: string;
  /** Where Cloudflare has to keep every object, such as `eu`. */
  CAIRN_JURISDICTION?: string;
  /** Set by `inJurisdiction`, once the namespaces above are restricted. */
  jurisdiction?: { name: string; unrestrictedCatalog: DurableObjectNamespace };
}

export function numberSetting(env: Env, name: "CAIRN_MAX_CALLS" | "CAIRN_PARTITION_BYTES", fallback: number): number {
  const value = Number(env[name] || fallback);
  if (value > 0) return value;
  throw new Error(`${name} has to be a positive number`);
}

export function isPublicOnly(env: Env): boolean {
  return env.CAIRN_NETWORK === "public";
}

export function network(env: Env): Network {
  return {
    connect: (partition) => stubOf<PartitionApi>(inJurisdiction(env).PARTITION, partition),
    sleep: (milliseconds) => scheduler.wait(milliseconds),
    report: (error) => console.error("a call to storage was given up", error),
  };
}

const JURISDICTIONS = ["eu", "us", "fedramp", "fedramp-high"] as const satisfies DurableObjectJurisdiction[];

/**
 * The same bindings, with every namespace restricted to `CAIRN_JURISDICTION` if that is set. Reading a namespace then
 * throws where the setting is wrong, or the runtime has no jurisdictions.
 */
export function inJurisdiction(env: Env): Env {
  const setting = env.CAIRN_JURISDICTION?.trim();
  if (!setting || env.jurisdiction) return env;
  return {
    ...env,
    jurisdiction: { name: setting, unrestrictedCatalog: env.CATALOG },
    get PARTITION() {
      return restrict(env.PARTITION, setting);
    },
    get CATALOG() {
      return restrict(env.CATALOG, setting);
    },
    get LEDGER() {
      return restrict(env.LEDGER, setting);
    },
    get RESULTS() {
      return restrict(env.RESULTS, setting);
    },
  };
}

function restrict(namespace: DurableObjectNamespace, setting: string): DurableObjectNamespace {
  const jurisdiction = JURISDICTIONS.find((name) => name === setting);
  const start = `CAIRN_JURISDICTION is ${quote(setting)}`;
  if (!jurisdiction) throw new CairnError(500, `${start}; expected one of ${JURISDICTIONS.join(", ")}`);
  try {
    return namespace.jurisdiction(jurisdiction);
  } catch {
    throw new CairnError(500, `${start}, but this runtime has no jurisdictions; unset it anywhere but on Cloudflare`);
  }
}
