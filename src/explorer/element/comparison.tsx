import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Duplicate, RawElement, RawSourceView } from "../../client/index.ts";
import { stringify } from "../../client/json.ts";
import type { ElementId } from "../../model/ids.ts";
import { MANUAL } from "../../model/sources.ts";
import { cairn, raw, readElement, readNeighbourhood } from "../client.ts";
import { Dialog } from "../parts/dialog.tsx";
import { ElementLink, nameOf } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, counted, Notice } from "../parts/page.tsx";
import { plainText, Text } from "../parts/text.tsx";
import { Time } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";
import { mayWrite } from "../permissions.ts";
import { isSame } from "./provenance.ts";
import { SourceNames } from "./sources.tsx";

const SIDE_BY_SIDE = 4;

/** The server lists no more ids of one group. */
const MOST_IDS = 100;

/** How many of the attributes that only one node has are shown at first. */
const ONE_SIDED = 4;

interface Candidate extends RawElement<ElementId> {
  sources: RawSourceView[];
  relationships: string;
}

async function readCandidate(id: string, signal: AbortSignal): Promise<Candidate> {
  const [element, sources, { links, truncated }] = await Promise.all([
    readElement(id, signal),
    raw().sourcesOf(id, { signal }),
    readNeighbourhood(id, signal),
  ]);
  return { ...element, sources, relationships: `${links.length.toLocaleString()}${truncated ? " or more" : ""}` };
}

interface Props {
  /** What one group of nodes has in common. */
  shared: Duplicate[];
  onMerged(report: JSX.Element, keptId: string): void;
}

/** Duplicates side by side, and the buttons that merge them. */
export function Comparison({ shared, onMerged }: Props): JSX.Element {
  const { kind = "", ids = [] } = shared[0] ?? {};
  const [count, setCount] = useState(SIDE_BY_SIDE);
  const load = useLoad(
    (signal) =>
      Promise.all([
        Promise.all(ids.slice(0, count).map((id) => readCandidate(id, signal))),
        mayWrite(ids[0] ?? "", undefined, signal),
      ]),
    [count],
  );
  const common = shared.map(({ keys, values }) =>
    keys
      .map((key, at) => `${key} ${typeof values[at] === "string" ? values[at] : stringify(values[at])}`)
      .join(" and "),
  );
  const more = (
    <button type="button" class="small" onClick={() => setCount(count + SIDE_BY_SIDE)}>
      Show more of them
    </button>
  );
  return (
    <Card
      title={`${ids.length >= MOST_IDS ? "At least " : ""}${counted(ids.length, `${kind} node`)} with ${plainText(common.join(", "), 160)}`}
      aside={count < ids.length && more}
    >
      <Loaded load={load}>
        {([nodes, mayMerge]) => <SideBySide nodes={nodes} mayMerge={mayMerge} onMerged={onMerged} />}
      </Loaded>
    </Card>
  );
}

function SideBySide({
  nodes,
  mayMerge,
  onMerged,
}: { nodes: Candidate[]; mayMerge: boolean } & Pick<Props, "onMerged">): JSX.Element {
  const [keptId, setKeptId] = useState(nodes[0]?.id);
  const [merging, setMerging] = useState<Candidate>();
  const [isUnfolded, setUnfolded] = useState(false);
  const kept = nodes.find(({ id }) => id === keptId);
  const valuesOf = (name: string) => nodes.flatMap(({ state }) => (Object.hasOwn(state, name) ? [state[name]] : []));
  const conflicts = (name: string): boolean => valuesOf(name).some((value, _, all) => !isSame(value, all[0]));
  const names = [...new Set(nodes.flatMap(({ state }) => Object.keys(state)))];
  // What decides the question comes first: where they disagree, then where they agree, then what only some have.
  const rank = (name: string): number => (conflicts(name) ? 0 : valuesOf(name).length > 1 ? 1 : 2);
  const folded = isUnfolded ? [] : names.filter((name) => rank(name) === 2).slice(ONE_SIDED);
  const row = (title: string, cell: (node: Candidate) => JSX.Element | string, style?: string): JSX.Element => (
    <tr key={`${style} ${title}`} class={style}>
      <th scope="row">
        <Text text={title} /> {style === "conflict" && <span class="badge warning">differs</span>}
      </th>
      {nodes.map((node) => (
        <td key={node.id}>{cell(node)}</td>
      ))}
    </tr>
  );
  return (
    <div class="scroller">
      <table class="comparison">
        <thead>
          <tr>
            <td />
            {nodes.map((node) => (
              <th key={node.id} scope="col">
                <ElementLink id={node.id} name={node.state.name} />
                {mayMerge && (
                  <div class="choice">
                    <label>
                      <input
                        type="radio"
                        name={nodes.map(({ id }) => id).join()}
                        checked={node === kept}
                        onChange={() => setKeptId(node.id)}
                      />{" "}
                      Keep
                    </label>
                    {node !== kept && (
                      <button type="button" class="small" onClick={() => setMerging(node)}>
                        Merge…
                      </button>
                    )}
                  </div>
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {row(
            "Sources",
            ({ sources }) => (
              <SourceNames views={sources} />
            ),
            "fact",
          )}
          {row(
            "Created",
            ({ created }) => (
              <Time value={created} />
            ),
            "fact",
          )}
          {row("Relationships", ({ relationships }) => relationships, "fact")}
          {names
            .filter((name) => !folded.includes(name))
            .toSorted((a, b) => rank(a) - rank(b))
            .map((name) =>
              row(
                name,
                ({ state, types }) =>
                  Object.hasOwn(state, name) ? (
                    <Value value={state[name] ?? null} type={types[name]} isBrief />
                  ) : (
                    <span class="absent">–</span>
                  ),
                conflicts(name) ? "conflict" : undefined,
              ),
            )}
        </tbody>
      </table>
      {folded.length > 0 && (
        <p class="footnote">
          <button type="button" class="link" onClick={() => setUnfolded(true)}>
            Show {counted(folded.length, "more attribute")} that only one of them has
          </button>
        </p>
      )}
      {merging && kept && (
        <MergeDialog node={merging} into={kept} onMerged={onMerged} close={() => setMerging(undefined)} />
      )}
    </div>
  );
}

/** Duplicates often have the same name, so this repeats the facts by which the table tells them apart. */
function Summary({ id, state, created, sources }: Candidate): JSX.Element {
  return (
    <>
      <bdi>{nameOf(id, state.name)}</bdi> (<code>{id}</code>), created <Time value={created} />, with{" "}
      {counted(sources.length, "source")}
    </>
  );
}

function MergeDialog(
  props: { node: Candidate; into: Candidate; close(): void } & Pick<Props, "onMerged">,
): JSX.Element {
  const { node, into } = props;
  const [name, keptName] = [nameOf(node.id, node.state.name), nameOf(into.id, into.state.name)];
  const doubled = node.sources.flatMap(({ source }) =>
    source !== null && into.sources.some((view) => view.source === source) ? [source] : [],
  );
  const collectors = doubled.filter((source) => source !== MANUAL);
  async function merge(): Promise<void> {
    await cairn().merge({ id: node.id, into: into.id });
    props.onMerged(
      <>
        Merged <bdi>{name}</bdi> into <ElementLink id={into.id} name={into.state.name} />.
      </>,
      into.id,
    );
  }
  return (
    <Dialog title={`Merge ${name} into ${keptName}?`} verb="Merge" isDestructive act={merge} close={props.close}>
      <p>
        <strong>Kept:</strong> <Summary {...into} />. It takes the other's sources and relationships.
      </p>
      <p>
        <strong>Destroyed:</strong> <Summary {...node} />. <strong>This cannot be undone.</strong>
      </p>
      {collectors.length > 0 && (
        <Notice>
          Both are reported by <Text text={collectors.join(", ")} />, so they may be two things, such as clones. Only
          the later report of each source stays.
        </Notice>
      )}
      {doubled.includes(MANUAL) && (
        <Notice>Both have corrections by hand. Only those of the one corrected last stay.</Notice>
      )}
    </Dialog>
  );
}
