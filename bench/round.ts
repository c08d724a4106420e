import { generateLoad, type Load, type Usage, usageOf } from "./load/generator.ts";
import { serverCpuSeconds } from "./probes/cpu.ts";
import type { Server, Store } from "./servers/server.ts";
import { Audit } from "./workloads/audit.ts";
import { writeRequest } from "./workloads/batches.ts";
import type { Estate, KeyStyle } from "./workloads/inventory.ts";
import type { Scenario, Workload } from "./workloads/scenarios.ts";

const WARM_UP_NODES = 40_000;

export interface Measurement extends Usage {
  workload: string;
  commands: number;
  seconds: number;
  cpuSeconds: number;
  latencies: number[];
  storedBytes: number;
}

/** A server in one round, with the scenarios that it takes part in. */
export interface Contender {
  server: Server;
  scenarios: Scenario[];
  /** Goes around the timed part of each workload. */
  observe?(workload: Workload, run: () => Promise<Load>): Promise<Load>;
  record(measurement: Measurement): void;
}

export interface Plan {
  scenarios: Scenario[];
  nodes: number;
  keys: KeyStyle;
}

/** A scenario with an empty store of its own on each server that takes part. */
interface Trial {
  scenario: Scenario;
  estate: Estate;
  nodes: number;
  sides: { contender: Contender; store: Store; audit: Audit; storedBytes: number }[];
}

/**
 * Measures the scenarios, after a small copy of each as a warm-up. The servers take each workload one straight after
 * the other, so that a change in the machine's speed affects them alike. All of the evicted workloads come last, after
 * one pause that every server and scenario shares.
 */
export async function runRound(contenders: Contender[], plan: Plan): Promise<void> {
  const unrecorded = contenders.map(({ server, scenarios }) => ({ server, scenarios, record: () => {} }));
  const warmUp = { ...plan, nodes: Math.min(plan.nodes, WARM_UP_NODES) };
  for (const trial of await prepare(unrecorded, warmUp, "warm-up-")) {
    for (const [pass, workload] of trial.scenario.workloads.entries()) {
      await runWorkload(trial, { ...workload, evicted: false }, pass);
    }
  }

  const trials = await prepare(contenders, plan, "");
  const passes = trials.flatMap((trial) =>
    trial.scenario.workloads.map((workload, pass) => ({ trial, workload, pass })),
  );
  const evicted = passes.filter(({ workload }) => workload.evicted);
  for (const { trial, workload, pass } of passes) if (!workload.evicted) await runWorkload(trial, workload, pass);
  if (evicted.length > 0) await Promise.all(contenders.map(({ server }) => server.residency?.().untilAllEvicted()));
  for (const { trial, workload, pass } of evicted) await runWorkload(trial, workload, pass);
}

async function prepare(contenders: Contender[], { scenarios, nodes, keys }: Plan, prefix: string): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const scenario of scenarios) {
    const partition = prefix + scenario.name;
    const estate = { partition, keys, packagePartition: scenario.packagesApart ? `${partition}-packages` : undefined };
    const sides: Trial["sides"] = [];
    for (const contender of contenders.filter(({ scenarios }) => scenarios.includes(scenario))) {
      const store = await contender.server.emptyStore(...partitionsOf(estate));
      if (scenario.rules) await contender.server.setRules?.(partition, scenario.rules);
      sides.push({ contender, store, audit: new Audit(), storedBytes: 0 });
    }
    trials.push({ scenario, estate, nodes, sides });
  }
  return trials;
}

const partitionsOf = ({ partition, packagePartition }: Estate): string[] =>
  packagePartition ? [partition, packagePartition] : [partition];

async function runWorkload({ scenario, estate, nodes, sides }: Trial, workload: Workload, pass: number): Promise<void> {
  const batches = scenario.batches({ ...estate, nodes }, pass);
  const requests = batches.map((batch, index) => scenario.request?.(batch, index, pass) ?? writeRequest(batch));
  for (const side of sides) {
    const { contender, store, audit } = side;
    const send = (): Promise<Load> => generateLoad(store.endpoint, requests, scenario.connections);
    const residency = workload.evicted ? contender.server.residency?.() : undefined;
    const run = residency ? () => residency.expectWakes(partitionsOf(estate).length, send) : send;

    const bytesBefore = await store.bytes();
    const cpuBefore = serverCpuSeconds();
    const { seconds, latencies, replies } = await (contender.observe?.(workload, run) ?? run());
    const cpuSeconds = serverCpuSeconds() - cpuBefore;
    side.storedBytes += (await store.bytes()) - bytesBefore;

    audit.checkAnswers(batches, replies);
    // Only at the end, because reading the store would warm it for the next workload.
    if (pass === scenario.workloads.length - 1) await audit.checkStore(store, batches);
    contender.record({
      workload: workload.name,
      commands: batches.flat().length,
      seconds,
      cpuSeconds,
      latencies,
      storedBytes: side.storedBytes,
      ...usageOf(replies),
    });
  }
}
