import type { Request } from "../load/endpoint.ts";
import { CONNECTIONS, inBatches, writeRequest } from "./batches.ts";
import { COMMANDS_A_HOST, type Estate, hasChanged, host, hostGraph, type Item, shuffled, times } from "./inventory.ts";

export interface Workload {
  /** What `--only` calls it. */
  name: string;
  title: string;
  /** The ratio that Cairn should reach: to its own `baseline` if there is one, and otherwise to PostgreSQL. */
  target?: number;
  /** The name of the workload that does the same in one partition without rules. */
  baseline?: string;
  /** Whether its partitions are evicted first. A round has one pause, so only a scenario's last workload can be. */
  evicted?: boolean;
  /** Whether it only fills the store for the next workload, and is left out of the report. */
  setup?: boolean;
}

/** Workloads that run one after another in one store, which starts empty. */
export interface Scenario {
  name: string;
  /** False where the peer has no such feature. */
  compared: boolean;
  /** Whether each request has one command, which is all that the bare Worker takes. */
  oneCommand?: boolean;
  /** Whether the packages have a partition of their own. */
  packagesApart?: boolean;
  /** The rules that its partition has from the start. */
  rules?: object;
  connections: number;
  workloads: Workload[];
  batches(input: Input, pass: number): Item[][];
  request?(batch: Item[], index: number, pass: number): Request;
}

export interface Input extends Estate {
  nodes: number;
}

/** One-command requests are far slower, so there are fewer of them. */
const SINGLES_SHARE = 1 / 5;

const hosts = (input: Input): Item[][] => inBatches(times(input.nodes, (number) => host(input, number)));
const graph = (input: Input): Item[][] =>
  inBatches(times(input.nodes / COMMANDS_A_HOST, (number) => hostGraph(input, number)).flat());

const setupFor = (name: string): Workload => ({ name: `${name}-setup`, title: "first scan", setup: true });

const SCENARIOS: Scenario[] = [
  {
    name: "hosts",
    compared: true,
    connections: CONNECTIONS,
    workloads: [
      { name: "first", title: "first scan", target: 1.5 },
      { name: "rescan", title: "unchanged re-scan, evicted", target: 2, evicted: true },
    ],
    batches: hosts,
  },
  {
    name: "changed",
    compared: true,
    connections: CONNECTIONS,
    workloads: [setupFor("changed"), { name: "changed", title: "10% changed, evicted", target: 1.4, evicted: true }],
    batches: (input, pass) =>
      inBatches(times(input.nodes, (number) => host(input, number, pass > 0 && hasChanged(number) ? 1 : 0))),
  },
  {
    name: "shuffled",
    compared: true,
    connections: CONNECTIONS,
    workloads: [
      setupFor("shuffled"),
      { name: "shuffled", title: "shuffled re-scan, evicted", target: 0.8, evicted: true },
    ],
    batches: (input, pass) => inBatches(shuffled(input.nodes, pass).map((number) => host(input, number))),
  },
  {
    name: "graph",
    compared: true,
    connections: CONNECTIONS,
    workloads: [
      { name: "graph-first", title: "graph, first scan", target: 1 },
      { name: "graph-rescan", title: "graph, re-scan, evicted", target: 1.25, evicted: true },
    ],
    batches: graph,
  },
  {
    name: "split",
    compared: true,
    packagesApart: true,
    connections: CONNECTIONS,
    workloads: [
      { name: "split-first", title: "graph in two partitions, first scan", target: 0.65, baseline: "graph-first" },
      {
        name: "split-rescan",
        title: "graph in two partitions, re-scan, evicted",
        target: 0.65,
        baseline: "graph-rescan",
        evicted: true,
      },
    ],
    batches: graph,
  },
  {
    name: "fleet",
    compared: true,
    connections: CONNECTIONS,
    workloads: [setupFor("fleet"), { name: "fleet", title: "graph, hosts in a new order, evicted", evicted: true }],
    batches: (input, pass) =>
      inBatches(shuffled(input.nodes / COMMANDS_A_HOST, pass).flatMap((number) => hostGraph(input, number))),
  },
  {
    name: "single",
    compared: true,
    oneCommand: true,
    connections: 32,
    workloads: [
      { name: "single-first", title: "one-command requests, created", target: 0.8 },
      { name: "single-rescan", title: "one-command requests, found", target: 0.8 },
    ],
    batches: (input) => times(input.nodes * SINGLES_SHARE, (number) => [host(input, number)]),
  },
  {
    name: "keyed",
    compared: false,
    connections: CONNECTIONS,
    workloads: [
      { name: "keyed-first", title: "first scan with Idempotency-Key" },
      { name: "keyed-rescan", title: "re-scan with Idempotency-Key, evicted", evicted: true },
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
      { name: "sourced-rescan", title: "re-scan with source and run, evicted", evicted: true },
    ],
    batches: hosts,
    request: (batch, _index, pass) => writeRequest(batch, `?source=scanner&run=${pass}`),
  },
  {
    name: "listed",
    compared: false,
    rules: { kinds: { Host: { identity: [["name"]], normalize: { name: "hostname" } } } },
    connections: CONNECTIONS,
    workloads: [
      { name: "listed-first", title: "first scan of a listed kind", baseline: "first" },
      {
        name: "listed-rescan",
        title: "re-scan of a listed kind, evicted",
        target: 0.7,
        baseline: "rescan",
        evicted: true,
      },
    ],
    batches: hosts,
  },
];

export const WORKLOADS = SCENARIOS.flatMap(({ workloads }) => workloads).filter(({ setup }) => !setup);

/** The scenarios cut down to the named workloads and those that lead up to them. */
export function scenariosFor(names: string[]): Scenario[] {
  return SCENARIOS.map((scenario) => {
    const last = scenario.workloads.findLastIndex(({ name }) => names.includes(name));
    return { ...scenario, workloads: scenario.workloads.slice(0, last + 1) };
  }).filter(({ workloads }) => workloads.length > 0);
}
