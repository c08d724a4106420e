import type { Request } from "../load/endpoint.ts";
import { CONNECTIONS, inBatches, writeRequest } from "./batches.ts";
import { COMMANDS_A_HOST, hasChanged, host, hostGraph, type Item, type KeyStyle, times } from "./inventory.ts";

export interface Workload {
  /** What `--only` calls it. */
  name: string;
  title: string;
  /** The ratio to PostgreSQL that Cairn aims at. */
  target?: number;
  /** Whether the server is restarted just before. */
  cold?: boolean;
}

/** Workloads that run one after another in one store, which starts empty. */
export interface Scenario {
  name: string;
  /** False where the peer has no such feature. */
  compared: boolean;
  connections: number;
  workloads: Workload[];
  batches(input: Input, pass: number): Item[][];
  request?(batch: Item[], index: number, pass: number): Request;
}

export interface Input {
  partition: string;
  keys: KeyStyle;
  nodes: number;
}

/** One-command requests are far slower, so there are fewer of them. */
const SINGLES_SHARE = 1 / 5;

const hosts = (input: Input): Item[][] => inBatches(times(input.nodes, (number) => host(input, number)));

export const SCENARIOS: Scenario[] = [
  {
    name: "hosts",
    compared: true,
    connections: CONNECTIONS,
    workloads: [
      { name: "first", title: "first scan", target: 1.25 },
      { name: "rescan", title: "unchanged re-scan", target: 2 },
      { name: "changed", title: "re-scan, 10% changed", target: 1.5 },
    ],
    batches: (input, pass) =>
      inBatches(times(input.nodes, (number) => host(input, number, pass === 2 && hasChanged(number) ? 1 : 0))),
  },
  {
    name: "graph",
    compared: true,
    connections: CONNECTIONS,
    workloads: [
      { name: "graph-first", title: "graph, first scan", target: 1.25 },
      { name: "graph-rescan", title: "graph, re-scan", target: 2 },
    ],
    batches: (input) => inBatches(times(input.nodes / COMMANDS_A_HOST, (number) => hostGraph(input, number)).flat()),
  },
  {
    name: "single",
    compared: true,
    connections: 32,
    workloads: [
      { name: "single-first", title: "one-command requests, created", target: 1 },
      { name: "single-rescan", title: "one-command requests, found", target: 1 },
    ],
    batches: (input) => times(input.nodes * SINGLES_SHARE, (number) => [host(input, number)]),
  },
  {
    name: "keyed",
    compared: false,
    connections: CONNECTIONS,
    workloads: [
      { name: "keyed-first", title: "first scan with Idempotency-Key" },
      { name: "keyed-rescan", title: "re-scan with Idempotency-Key" },
    ],
    batches: hosts,
    request: (batch, index, pass) => ({
      ...writeRequest(batch),
      headers: { "idempotency-key": `scan-${pass}-batch-${index}` },
    }),
  },
  {
    name: "sourced",
    compared: false,
    connections: CONNECTIONS,
    workloads: [
      { name: "sourced-first", title: "first scan with source and run" },
      { name: "sourced-rescan", title: "re-scan with source and run" },
    ],
    batches: hosts,
    request: (batch, _index, pass) => writeRequest(batch, `?source=scanner&run=${pass}`),
  },
  // Last, because a restart undoes the warm-up.
  {
    name: "restart",
    compared: false,
    connections: CONNECTIONS,
    workloads: [
      { name: "cold-first", title: "first scan before a restart" },
      { name: "cold", title: "unchanged re-scan after a restart", cold: true },
    ],
    batches: hosts,
  },
];

/** The scenarios cut down to the named workloads and those that lead up to them. */
export function scenariosFor(names: string[]): Scenario[] {
  return SCENARIOS.map((scenario) => {
    const last = scenario.workloads.findLastIndex(({ name }) => names.includes(name));
    return { ...scenario, workloads: scenario.workloads.slice(0, last + 1) };
  }).filter(({ workloads }) => workloads.length > 0);
}
