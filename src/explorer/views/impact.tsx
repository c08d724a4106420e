import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { type ElementId, parseElementId } from "../../model/ids.ts";
import { CONNECTION_LIMITS, type GraphNode, type Neighbourhood } from "../../model/neighbourhood.ts";
import { type Reached, reachedIn } from "../../model/reached.ts";
import { readNeighbourhood } from "../client.ts";
import { guessDownstreamSteps } from "../graph/downstream.ts";
import { Graph } from "../graph/graph.tsx";
import type { Seed } from "../graph/tree.ts";
import { FilterTabs } from "../parts/filter-tabs.tsx";
import { ElementLink, Kind, kindName, nameOf } from "../parts/kind.tsx";
import { Loaded, Loading, useLoad } from "../parts/loading.tsx";
import { Card, counted, EmptyCard, Field, Heading, Notice } from "../parts/page.tsx";
import { byText } from "../parts/text.tsx";
import { adjustUrl, changedUrl, urlOf } from "../places.ts";
import { NodePicker } from "../search/picker.tsx";
import { type Column, rowsIn } from "../table/rows.ts";
import { useTable } from "../table/state.ts";
import { Table } from "../table/table.tsx";
import { describeKind } from "../taxonomy.ts";

/** More nodes than these are listed, but not drawn. */
const MOST_DRAWN = 300;
const MOST_LISTED = 2_000;
const MOST_STEPS = CONNECTION_LIMITS.traversals;

/** In the URL, this stands for an empty list of steps. With no list at all, the steps are guessed. */
const NO_STEPS = "none";

export function Impact({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const from = parseElementId(parameters.get("from") ?? "");
  const step = parameters.getAll("step");
  const ticked = step.length > 0 ? step.filter((spec) => spec !== NO_STEPS) : undefined;
  const asked = Number(parameters.get("depth"));
  const depths = Array.from({ length: CONNECTION_LIMITS.graphDepth }, (_, at) => at + 1);
  const depth = depths.includes(asked) ? asked : "all";
  const question = [from, depth, ...step].join();
  const load = useLoad(
    async (signal) => {
      if (!from) return null;
      const wanted = ticked ?? (await guessDownstreamSteps(from, signal));
      const steps = ticked ?? wanted.slice(0, MOST_STEPS);
      // With no steps, the route would take any.
      const options = steps.length > 0 ? ({ traverse: steps, depth, max_nodes: MOST_LISTED } as const) : { depth: 0 };
      const graph = await readNeighbourhood(from, signal, options);
      return { question, from, steps, omitted: wanted.length - steps.length, graph };
    },
    [question],
  );
  // While a new answer is loading, the previous one still says which steps to offer, if it is of the same node.
  const latest = load.value?.from === from ? load.value : undefined;
  const kinds = new Set(from && [kindName(from), ...(latest?.graph.nodes.map(({ kind }) => kind) ?? [])]);
  const choose = (id: ElementId | undefined): void =>
    location.assign(urlOf("impact", { from: id, step, depth: parameters.getAll("depth") }));
  return (
    <>
      <Heading title="Impact">
        <span class="faint">Everything downstream of a node</span>
      </Heading>
      <section class="card question" aria-label="Question">
        <div class="fields">
          <NodePicker label="Of" id={from} choose={choose} />
          <Field label="Distance">
            <select value={String(depth)} onChange={(event) => adjustUrl({ depth: event.currentTarget.value })}>
              <option value="all">Any</option>
              {depths.map((each) => (
                <option key={each} value={each}>
                  Up to {counted(each, "step")}
                </option>
              ))}
            </select>
          </Field>
        </div>
        {from && <Steps kinds={[...kinds]} steps={ticked ?? latest?.steps ?? []} isGuess={!ticked} />}
      </section>
      {from && (
        <Loaded load={load}>
          {(answer) =>
            answer?.question === question ? (
              <Answer key={question} start={from} graph={answer.graph} omittedSteps={answer.omitted} />
            ) : (
              <Loading />
            )
          }
        </Loaded>
      )}
    </>
  );
}

/** Offers the steps that lead on from the kinds that have been reached. */
function Steps({ kinds, steps, isGuess }: { kinds: string[]; steps: string[]; isGuess: boolean }): JSX.Element {
  const known = useLoad(() => Promise.all(kinds.map((kind) => describeKind(kind))), [kinds.join()]).value ?? [];
  const specs = known.flatMap((kind) => kind.steps.map((step) => `${step.role}:${step.relationship}:${step.farRole}:`));
  const offered = [...new Set([...specs, ...steps])]
    .map((spec) => {
      const [role, relationship, farRole] = spec.split(":").map((part) => part || "any");
      return { spec, role, relationship, farRole };
    })
    .sort((a, b) => byText(`${a.relationship} ${a.role}`, `${b.relationship} ${b.role}`));
  function toggle(spec: string): void {
    const next = steps.includes(spec) ? steps.filter((each) => each !== spec) : [...steps, spec];
    adjustUrl({ step: next.length > 0 ? next : NO_STEPS, offset: undefined });
  }
  return (
    <fieldset class="field">
      <legend>
        Steps that lead downstream{" "}
        {isGuess ? (
          "(a guess, so check it)"
        ) : (
          <>
            (<a href={changedUrl({ step: undefined, offset: undefined })}>go back to the guess</a>)
          </>
        )}
      </legend>
      <div class="choices">
        {offered.map(({ spec, role, relationship, farRole }) => (
          <label key={spec}>
            <input type="checkbox" checked={steps.includes(spec)} onChange={() => toggle(spec)} />
            <span>
              {role} → {farRole} <span class="faint">by {relationship}</span>
            </span>
          </label>
        ))}
      </div>
    </fieldset>
  );
}

const titleOf = ({ id, name }: GraphNode): string => nameOf(id, name);

const COLUMNS: Column<Reached>[] = [
  {
    title: "name",
    shown: "always",
    value: ({ node }) => titleOf(node),
    render: ({ node }) => <ElementLink {...node} />,
  },
  { title: "kind", shown: "always", value: ({ node }) => node.kind },
  { title: "distance", value: ({ distance }) => distance },
  { title: "reached from", value: ({ from }) => titleOf(from), render: ({ from }) => <ElementLink {...from} /> },
  { title: "by", value: ({ link }) => link.kind },
  { title: "#id", shown: "on request", value: ({ node }) => node.id },
];

/** The nearest first, and then those of one parent together. */
function rowsOf(graph: Neighbourhood): Reached[] {
  return reachedIn(graph).sort(
    (a, b) =>
      a.distance - b.distance ||
      byText(titleOf(a.from), titleOf(b.from)) ||
      byText(a.from.id, b.from.id) ||
      byText(a.node.kind, b.node.kind) ||
      byText(titleOf(a.node), titleOf(b.node)),
  );
}

function nearestOf(start: ElementId, graph: Neighbourhood): Seed {
  const nodes = graph.nodes.slice(0, MOST_DRAWN);
  const ids = new Set<ElementId>(nodes.map(({ id }) => id));
  const links = graph.links.filter(({ src_id, tgt_id }) => ids.has(src_id) && ids.has(tgt_id));
  return { starts: [start], shape: "downstream", nodes, links };
}

interface AnswerProps {
  start: ElementId;
  graph: Neighbourhood;
  /** How many guessed steps were not followed, because a request takes only so many. */
  omittedSteps: number;
}

function Answer({ start, graph, omittedSteps }: AnswerProps): JSX.Element {
  const [reached, drawn] = useMemo(() => [rowsOf(graph), nearestOf(start, graph)] as const, [graph]);
  const table = useTable(
    useMemo(() => rowsIn(reached), [reached]),
    COLUMNS,
  );
  if (reached.length === 0 && !graph.truncated) {
    return <EmptyCard>Nothing is downstream by the steps that are ticked.</EmptyCard>;
  }
  const kinds = [...Map.groupBy(reached, ({ node }) => node.kind)]
    .map(([kind, rows]): [string, number] => [kind, rows.length])
    .sort(([, a], [, b]) => b - a);
  const isPartial = graph.truncated || omittedSteps > 0;
  return (
    <>
      <Card title={`${isPartial ? "At least " : ""}${counted(reached.length, "node")} downstream`}>
        <Graph seed={drawn}>
          {omittedSteps > 0 && (
            <Notice>
              Only {MOST_STEPS} steps can be followed at once, so the guess leaves out {omittedSteps}.
            </Notice>
          )}
          {graph.truncated && <Notice>More is downstream than one answer holds. These are the nearest.</Notice>}
          {drawn.nodes.length < graph.nodes.length && (
            <Notice>
              The nearest {MOST_DRAWN} are drawn. The table has {reached.length.toLocaleString()}.
            </Notice>
          )}
        </Graph>
      </Card>
      <section class="card" aria-label="Nodes downstream">
        <header>
          <FilterTabs label="Kinds downstream" column="kind" counts={kinds} render={(kind) => <Kind kind={kind} />} />
        </header>
        <Table name="impact" table={table} />
      </section>
    </>
  );
}
