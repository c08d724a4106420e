import type { JSX } from "preact";
import type { RawElement, RawEnd } from "../../client/index.ts";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import { cairn, raw, readElement } from "../client.ts";
import { Attributes } from "../element/attributes.tsx";
import { History } from "../element/history.tsx";
import { readProvenance } from "../element/provenance.ts";
import { SourcesCard } from "../element/sources.tsx";
import { NeighbourhoodCard } from "../graph/neighbourhood.tsx";
import { ElementLink, Kind, nameOf } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, CopyButton, Heading } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { Time } from "../parts/time.tsx";
import { asOf, changedUrl, searchUrl, urlOf } from "../places.ts";
import { kindQuery, namesOf } from "../queries.ts";
import { forgetResults } from "../search/found.ts";
import { BelongsTo, useOwners } from "../search/owners.tsx";

export function ElementPage({ id }: { id: string }): JSX.Element {
  const load = useLoad(
    async (signal) => {
      const [element, partitions] = await Promise.all([readElement(id, signal), cairn().partitions({ signal })]);
      const partition = Object.entries(partitions).find(([, each]) => each === element.partition)?.[0];
      // Sources are known only for the present.
      const provenance = element.destroyed || asOf() ? undefined : await readProvenance(element, signal);
      return { element, partition: partition ?? element.partition, provenance };
    },
    [id],
  );
  function onChange(): void {
    forgetResults();
    load.reload();
  }
  return (
    <>
      {load.error && <Heading title="This element cannot be shown" />}
      <Loaded load={load}>
        {({ element, partition, provenance }) => (
          <>
            <Identity element={element} partition={partition} />
            {element.destroyed && <MergedInto key={element.id} id={element.id} />}
            {element.role1 && element.role2 && <Ends ends={[element.role1, element.role2]} kind={element.kind} />}
            <div class="columns">
              <Attributes element={element} provenance={provenance} onChange={onChange} />
              <div class="side">
                {provenance && <SourcesCard provenance={provenance} />}
                <History key={element.version} element={element} />
              </div>
            </div>
            {!element.destroyed && <NeighbourhoodCard key={nameOf(element.id, element.state.name)} id={element.id} />}
          </>
        )}
      </Loaded>
    </>
  );
}

function Identity(props: { element: RawElement<ElementId>; partition: string }): JSX.Element {
  const { id, kind, state, version, modified, destroyed, destroyed_by } = props.element;
  const isLiveNode = isNodeId(id) && !destroyed;
  const owners = useOwners(isLiveNode ? [id] : []);
  return (
    <div class="identity">
      <Heading title={nameOf(id, state.name)}>
        {destroyed && <span class="badge destroyed">destroyed</span>}
        <BelongsTo owners={owners?.get(id)} />
        {isLiveNode && (
          <nav class="actions" aria-label="Connections">
            <a class="button" href={changedUrl({ fill: "1" })}>
              Graph
            </a>
            <a class="button" href={urlOf("path", { from: id })}>
              Path to…
            </a>
            <a class="button" href={urlOf("impact", { from: id })}>
              Impact
            </a>
          </nav>
        )}
      </Heading>
      <p class="facts faint">
        <span>
          {isNodeId(id) ? (
            <a href={searchUrl(kindQuery(kind, props.partition))}>
              <Kind kind={kind} />
            </a>
          ) : (
            <>
              <Kind kind={kind} isNode={false} /> relationship
            </>
          )}
          {" in "}
          <a href={urlOf("sources", { partition: props.partition })} title="This partition's sources">
            <Text text={props.partition} />
          </a>
        </span>
        <span>Version {version}</span>
        <span>
          {destroyed ? "Destroyed" : version > 1 ? "Modified" : "Created"} <Time value={destroyed ?? modified} />
          {destroyed_by && (
            <>
              {" by "}
              <Text text={destroyed_by} />
            </>
          )}
        </span>
        <span>
          <code>{id}</code> <CopyButton text={id} what="the id" />
        </span>
      </p>
    </div>
  );
}

/** Only the 404 of a plain read tells that a destroyed node was merged. */
function MergedInto({ id }: { id: ElementId }): JSX.Element | null {
  const into = useLoad((signal) => raw().get(id, { signal }), [id]).error?.merged_into;
  if (!into) return null;
  return (
    <p>
      It was merged into <ElementLink id={into as ElementId} name={undefined} />.
    </p>
  );
}

function Ends({
  ends: [first, second],
  kind,
}: {
  ends: [RawEnd<ElementId>, RawEnd<ElementId>];
  kind: string;
}): JSX.Element {
  const ids = [first.id, second.id].filter((id): id is ElementId => id !== null);
  const names = useLoad((signal) => namesOf(ids, signal), ids).value;
  const end = ({ role, id }: RawEnd<ElementId>): JSX.Element => (
    <div>
      <div class="faint">{role}</div>
      {id ? <ElementLink id={id} name={names?.get(id)} /> : "In a partition that this token may not read"}
    </div>
  );
  return (
    <Card title="Ends">
      <div class="ends">
        {end(first)}
        <div class="between faint">{kind}</div>
        {end(second)}
      </div>
    </Card>
  );
}
