import { generateLoad, type Load, type Usage, usageOf } from "./load/generator.ts";
import { serverCpuSeconds } from "./probes/cpu.ts";
import type { Server } from "./servers/server.ts";
import { Audit } from "./workloads/audit.ts";
import { writeRequest } from "./workloads/batches.ts";
import type { KeyStyle } from "./workloads/inventory.ts";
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

export interface Plan {
  scenarios: Scenario[];
  nodes: number;
  keys: KeyStyle;
  /** Goes around the timed part of each workload. */
  observe?(workload: Workload, run: () => Promise<Load>): Promise<Load>;
}

/** Measures scenarios after a small copy of each. The compared ones go first, so that both servers are equally warm. */
export async function runRound(server: Server, plan: Plan): Promise<Measurement[]> {
  const warmUp = { ...plan, nodes: Math.min(plan.nodes, WARM_UP_NODES), observe: undefined };
  const measurements: Measurement[] = [];
  for (const scenarios of Map.groupBy(plan.scenarios, ({ compared }) => compared).values()) {
    for (const scenario of scenarios) {
      const workloads = scenario.workloads.filter(({ cold }) => !cold);
      await runScenario(server, { ...scenario, name: `warm-up-${scenario.name}`, workloads }, warmUp);
    }
    for (const scenario of scenarios) measurements.push(...(await runScenario(server, scenario, plan)));
  }
  return measurements;
}

async function runScenario(server: Server, scenario: Scenario, { nodes, keys, observe }: Plan): Promise<Measurement[]> {
  const store = await server.emptyStore(scenario.name);
  const audit = new Audit();
  const measurements: Measurement[] = [];
  for (const [pass, workload] of scenario.workloads.entries()) {
    const batches = scenario.batches({ partition: scenario.name, nodes, keys }, pass);
    const requests = batches.map((batch, index) => scenario.request?.(batch, index, pass) ?? writeRequest(batch));
    if (workload.cold) await server.restart?.();

    const run = (): Promise<Load> => generateLoad(store.endpoint, requests, scenario.connections);
    const cpuBefore = serverCpuSeconds();
    const { seconds, latencies, replies } = await (observe ? observe(workload, run) : run());
    const cpuSeconds = serverCpuSeconds() - cpuBefore;

    audit.checkAnswers(batches, replies);
    // Only at the end, because reading the store would warm it for the next workload.
    if (pass === scenario.workloads.length - 1) await audit.checkStore(store, batches);
    measurements.push({
      workload: workload.name,
      commands: batches.flat().length,
      seconds,
      cpuSeconds,
      latencies,
      storedBytes: await store.bytes(),
      ...usageOf(replies),
    });
  }
  return measurements;
}
