import assert from "node:assert/strict";
import { ELSEWHERE, HERE, writeAll } from "../bounded/job.ts";
import type { Endpoint } from "../load/endpoint.ts";
import { times } from "./inventory.ts";

const REGIONS = 5;
const SITES = 50;
const SYSTEMS = 10;
const PRODUCTS = 2_000;
const HOSTS_A_SWITCH = 40;
const INSTANCES_A_HOST = 6;

/** Commands that are written at one go, which keeps this process small. */
const STRETCH = 20_000;

/** Numbers from 0 to 1 that are the same in every run. */
export function seededRandom(): () => number {
  let state = 1;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/**
 * An estate with hubs, whose nodes are known by their numbers. Each host has two interfaces, one of them cabled to a
 * switch's port, and runs six instances of software. Its site, its operating system and each instance's product are
 * hubs: the nth most common has about 1/n as many relationships as the first. Software is in a partition of its own.
 */
export class Estate {
  readonly kinds: string[] = [];
  readonly neighbours: number[][] = [];
  /** Filled by `write`. */
  readonly ids: string[] = [];
  readonly #rels: [from: number, spec: string, to: number][] = [];

  constructor(nodes: number) {
    const random = seededRandom();
    const skewed = (choices: number[]): number => choices[Math.floor((choices.length + 1) ** random()) - 1] ?? 0;
    const regions = times(REGIONS, () => this.#node("Region"));
    const sites = times(SITES, (at) => this.#child(regions[at % REGIONS] ?? 0, "Container:Location:Contained", "Site"));
    const routers = new Map(sites.map((site) => [site, this.#child(site, "Container:Location:Contained", "Router")]));
    const systems = times(SYSTEMS, () => this.#node("OperatingSystem"));
    const products = times(PRODUCTS, () => this.#node("Product"));
    const cable = (upper: number, lower: number): void => {
      const [from = 0, to = 0] = [upper, lower].map((device) =>
        this.#child(device, "Device:Has:Interface", "Interface"),
      );
      this.#link(from, "Upstream:Cable:Downstream", to);
    };
    while (this.kinds.length < nodes) {
      const site = skewed(sites);
      const rackSwitch = this.#child(site, "Container:Location:Contained", "Switch");
      cable(routers.get(site) ?? 0, rackSwitch);
      for (let hosts = 0; hosts < HOSTS_A_SWITCH && this.kinds.length < nodes; hosts++) {
        const host = this.#child(site, "Container:Location:Contained", "Host");
        cable(rackSwitch, host);
        this.#child(host, "Device:Has:Interface", "Interface");
        this.#link(host, "Host:Boots:System", skewed(systems));
        for (let instances = 0; instances < INSTANCES_A_HOST; instances++)
          this.#link(this.#child(host, "Host:Runs:Software", "Software"), "Instance:Of:Product", skewed(products));
      }
    }
  }

  get relationships(): number {
    return this.#rels.length;
  }

  /** The fewest steps from one node to each, through nodes that `mayEnter` accepts. It is -1 where there is no path. */
  distancesFrom(start: number, mayEnter: (kind: string) => boolean): Int16Array {
    const distances = new Int16Array(this.kinds.length).fill(-1);
    const queue = [start];
    distances[start] = 0;
    for (const node of queue) {
      for (const next of this.neighbours[node] ?? []) {
        if (distances[next] !== -1 || !mayEnter(this.kinds[next] ?? "")) continue;
        distances[next] = (distances[node] ?? 0) + 1;
        queue.push(next);
      }
    }
    return distances;
  }

  async write(endpoint: Endpoint): Promise<void> {
    const partitionOf = (node: number): string => (/Software|Product/.test(this.kinds[node] ?? "") ? ELSEWHERE : HERE);
    for (let first = 0; first < this.kinds.length; first += STRETCH) {
      const commands = this.kinds.slice(first, first + STRETCH).map((kind, at) => {
        return {
          cmd: "create_node",
          partition: partitionOf(first + at),
          kind,
          state: { name: `${kind}-${first + at}` },
        };
      });
      for (const { id } of await writeAll(endpoint, commands)) this.ids.push(id);
    }
    for (let first = 0; first < this.#rels.length; first += STRETCH) {
      const commands = this.#rels.slice(first, first + STRETCH).map(([from, spec, to]) => {
        const [near, kind, far] = spec.split(":");
        const [role1, role2] = [
          { role: near, id: this.ids[from] },
          { role: far, id: this.ids[to] },
        ];
        return { cmd: "create_rel", partition: partitionOf(to), kind, role1, role2 };
      });
      await writeAll(endpoint, commands);
    }
    assert.equal(this.ids.length, this.kinds.length);
  }

  #node(kind: string): number {
    this.neighbours.push([]);
    return this.kinds.push(kind) - 1;
  }

  #child(parent: number, spec: string, kind: string): number {
    const child = this.#node(kind);
    this.#link(parent, spec, child);
    return child;
  }

  #link(from: number, spec: string, to: number): void {
    this.#rels.push([from, spec, to]);
    this.neighbours[from]?.push(to);
    this.neighbours[to]?.push(from);
  }
}
