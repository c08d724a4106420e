import type { JSX } from "preact";
import { type ElementId, parseElementId } from "../../model/ids.ts";
import { readPath } from "../client.ts";
import { Graph } from "../graph/graph.tsx";
import type { Seed } from "../graph/tree.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, counted, EmptyCard, Heading } from "../parts/page.tsx";
import { adjustUrl, changedUrl } from "../places.ts";
import { NodePicker } from "../search/picker.tsx";
import { describeCommonKinds } from "../taxonomy.ts";

export function Path({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const [from, to] = ["from", "to"].map((name) => parseElementId(parameters.get(name) ?? ""));
  const through = parameters.getAll("through");
  return (
    <>
      <Heading title="Path">
        <span class="faint">The shortest connection between two nodes</span>
      </Heading>
      <section class="card question" aria-label="Question">
        <div class="fields">
          <NodePicker label="From" id={from} choose={(id) => location.assign(changedUrl({ from: id }))} />
          <NodePicker label="To" id={to} choose={(id) => location.assign(changedUrl({ to: id }))} />
        </div>
        <RelationshipKinds through={through} />
      </section>
      {from && to && <Answer key={[from, to, ...through].join()} from={from} to={to} through={through} />}
    </>
  );
}

function RelationshipKinds({ through }: { through: string[] }): JSX.Element {
  const known = useLoad(describeCommonKinds, []).value ?? [];
  const kinds = new Set([...known.flatMap(({ steps }) => steps.map(({ relationship }) => relationship)), ...through]);
  const toggled = (kind: string): string[] =>
    through.includes(kind) ? through.filter((each) => each !== kind) : [...through, kind];
  return (
    <fieldset class="field">
      <legend>Only through these relationships{through.length === 0 && " (any, if none is ticked)"}</legend>
      <div class="choices">
        {[...kinds].sort().map((kind) => (
          <label key={kind}>
            <input
              type="checkbox"
              checked={through.includes(kind)}
              onChange={() => adjustUrl({ through: toggled(kind) })}
            />
            {kind}
          </label>
        ))}
      </div>
    </fieldset>
  );
}

function Answer({ from, to, through }: { from: ElementId; to: ElementId; through: string[] }): JSX.Element {
  const load = useLoad(async (signal): Promise<Seed> => {
    const path = await readPath(
      from,
      to,
      through.map((kind) => `:${kind}::`),
      signal,
    );
    return { ...path, starts: [from, to], shape: "path" };
  }, []);
  return (
    <Loaded load={load}>
      {(seed) =>
        seed.nodes.length > 0 ? (
          <Card title={`A shortest path has ${counted(seed.links.length, "step")}`}>
            <Graph seed={seed} />
          </Card>
        ) : (
          <EmptyCard>
            {seed.truncated
              ? "The search reached a limit before it found a path, so there may be one. Allow fewer relationships."
              : `No path joins these two${through.length > 0 ? " through those relationships" : ""}.`}
          </EmptyCard>
        )
      }
    </Loaded>
  );
}
