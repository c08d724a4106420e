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
    connect: (partition) => stubOf<PartitionApi>(env.PARTITION, partition),
    sleep: (milliseconds) => scheduler.wait(milliseconds),
    report: (error) => console.error("a call to storage was given up", error),
  };
}
