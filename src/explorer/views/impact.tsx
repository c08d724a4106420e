import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { type ElementId, parseElementId } from "../../model/ids.ts";
import { CONNECTION_LIMITS } from "../../model/neighbourhood.ts";
import { readNeighbourhood } from "../client.ts";
import { downstreamSteps } from "../graph/downstream.ts";
import { Graph } from "../graph/graph.tsx";
import { type Branch, growForest, type Seed } from "../graph/tree.ts";
import { ElementLink, kindName } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, counted, Empty, Field, Heading, Notice } from "../parts/page.tsx";
import { adjustUrl, urlOf } from "../places.ts";
import { NodePicker } from "../search/picker.tsx";
import { type Column, rowsIn } from "../table/rows.ts";
import { useTable } from "../table/state.ts";
import { Table } from "../table/table.tsx";
import { describeKind } from "../taxonomy.ts";

/** More nodes than these are listed, but not drawn. */
const MOST_DRAWN = 300;
const MOST_LISTED = 2_000;

/** In the URL, this stands for an empty list of steps. With no list at all, the steps are guessed. */
const NO_STEPS = "none";

export function Impact({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const from = parseElementId(parameters.get("from") ?? "");
  const given = parameters.getAll("step");
  const depth = Number(/^([1-9]|10)$/.exec(parameters.get("depth") ?? "")?.[0]) || "all";
  const question = [from, depth, ...given].join();
  const load = useLoad(
    async (signal) => {
      if (!from) return null;
      const steps = given.length > 0 ? given.filter((step) => step !== NO_STEPS) : await downstreamSteps(from, signal);
      // With no steps, the route would take any.
      const options = steps.length > 0 ? ({ traverse: steps, depth, max_nodes: MOST_LISTED } as const) : { depth: 0 };
      const seed: Seed = { ...(await readNeighbourhood(from, signal, options)), starts: [from] };
      return { question, steps, seed };
    },
    [question],
  );
  const steps = given.length > 0 ? given.filter((step) => step !== NO_STEPS) : (load.value?.steps ?? []);
  const kinds = new Set(from && [kindName(from), ...(load.value?.seed.nodes.map(({ kind }) => kind) ?? [])]);
  return (
    <>
      <Heading title="Impact">
        <span class="faint">Everything downstream of a node</span>
      </Heading>
      <section class="card question" aria-label="Question">
        <div class="fields">
          <NodePicker label="Of" id={from} choose={(id) => location.assign(urlOf("impact", { from: id }))} />
          <Field label="Distance">
            <select value={String(depth)} onChange={(event) => adjustUrl({ depth: event.currentTarget.value })}>
              <option value="all">Any</option>
              {Array.from({ length: CONNECTION_LIMITS.graphDepth }, (_, at) => (
                <option key={at} value={at + 1}>
                  Up to {counted(at + 1, "step")}
                </option>
              ))}
            </select>
          </Field>
        </div>
        {from && <Steps kinds={[...kinds]} steps={steps} />}
      </section>
      <Loaded load={load}>{(answer) => answer && <Answer key={answer.question} seed={answer.seed} />}</Loaded>
    </>
  );
}

/** Offers the steps that lead on from the kinds that have been reached. */
function Steps({ kinds, steps }: { kinds: string[]; steps: string[] }): JSX.Element {
  const known = useLoad(() => Promise.all(kinds.map((kind) => describeKind(kind))), [kinds.join()]).value ?? [];
  const specs = known.flatMap((kind) => kind.steps.map((step) => `${step.role}:${step.relationship}:${step.farRole}:`));
  const offered = [...new Set([...specs, ...steps])].map((spec) => spec.split(":"));
  function toggle(spec: string): void {
    const next = steps.includes(spec) ? steps.filter((each) => each !== spec) : [...steps, spec];
    adjustUrl({ step: next.length > 0 ? next : NO_STEPS, offset: undefined });
  }
  return (
    <fieldset class="field">
      <legend>Steps that lead downstream</legend>
      <div class="choices">
        {offered
          .sort((a, b) => `${a[1]} ${a[0]}`.localeCompare(`${b[1]} ${b[0]}`))
          .map((parts) => (
            <label key={parts.join(":")}>
              <input
                type="checkbox"
                checked={steps.includes(parts.join(":"))}
                onChange={() => toggle(parts.join(":"))}
              />
              <span>
                {parts[0]} → {parts[2]} <span class="faint">by {parts[1]}</span>
              </span>
            </label>
          ))}
      </div>
    </fieldset>
  );
}

interface Reached {
  branch: Branch;
  parent: Branch;
  distance: number;
}

const COLUMNS: Column<Reached>[] = [
  {
    title: "name",
    shown: "always",
    value: ({ branch }) => branch.name,
    render: ({ branch }) => <ElementLink {...branch} />,
  },
  { title: "kind", value: ({ branch }) => branch.kind },
  { title: "distance", value: ({ distance }) => distance },
  { title: "reached from", value: ({ parent }) => parent.name, render: ({ parent }) => <ElementLink {...parent} /> },
  { title: "by", value: ({ branch }) => branch.via?.link.kind },
  { title: "#id", shown: "on request", value: ({ branch }) => branch.id },
];

/** Nearest first. */
function reachedIn(seed: Seed): Reached[] {
  const below = (parent: Branch, distance: number): Reached[] =>
    parent.children.map((branch) => ({ branch, parent, distance }));
  const reached = growForest(seed, new Map()).roots.flatMap((root) => below(root, 1));
  for (const { branch, distance } of reached) reached.push(...below(branch, distance + 1));
  return reached;
}

function nearestOf(seed: Seed): Seed {
  const nodes = seed.nodes.slice(0, MOST_DRAWN);
  const ids = new Set<ElementId>(nodes.map(({ id }) => id));
  return {
    ...seed,
    shape: "downstream",
    nodes,
    links: seed.links.filter(({ src_id, tgt_id }) => ids.has(src_id) && ids.has(tgt_id)),
  };
}

function Answer({ seed }: { seed: Seed }): JSX.Element {
  const [rows, drawn] = useMemo(() => [rowsIn(reachedIn(seed)), nearestOf(seed)] as const, [seed]);
  const table = useTable(rows, COLUMNS);
  if (rows.count === 0) {
    return (
      <section class="card" role="status">
        <Empty>Nothing is downstream by the steps that are ticked.</Empty>
      </section>
    );
  }
  return (
    <>
      {seed.truncated && <Notice>More is downstream than one answer holds. These are the nearest.</Notice>}
      <Card title={`${seed.truncated ? "At least " : ""}${counted(rows.count, "node")} downstream`}>
        {drawn.nodes.length < seed.nodes.length && (
          <Notice>The nearest {MOST_DRAWN} are drawn. The table has all.</Notice>
        )}
        <Graph seed={drawn} />
      </Card>
      <section class="card" aria-label="Nodes downstream">
        <Table name="impact" table={table} />
      </section>
    </>
  );
}
