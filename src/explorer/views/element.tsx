import type { JSX } from "preact";
import type { RawElement, RawEnd } from "../../client/index.ts";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import { cairn, raw } from "../client.ts";
import { NeighbourhoodCard } from "../graph/neighbourhood.tsx";
import { ElementLink, Kind, nameOf } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, CopyButton, Empty, Heading, Time } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { typeName, Value } from "../parts/value.tsx";
import { eventsUrl, searchUrl } from "../places.ts";
import { kindQuery, namesOf } from "../queries.ts";
import { History } from "./history.tsx";

export function ElementPage({ id }: { id: string }): JSX.Element {
  const load = useLoad(
    (signal) => Promise.all([raw().get(id, { include_destroyed: true, signal }), cairn().partitions({ signal })]),
    [id],
  );
  return (
    <>
      {load.error && <Heading title="This element cannot be shown" />}
      <Loaded load={load}>
        {([element, partitions]) => {
          const name = nameOf(element.id, element.state.name);
          const partition = Object.entries(partitions).find(([, each]) => each === element.partition)?.[0];
          return (
            <>
              <Identity element={element} name={name} partition={partition ?? element.partition} />
              {element.destroyed && <MergedInto key={element.id} id={element.id} />}
              {element.role1 && element.role2 && <Ends ends={[element.role1, element.role2]} kind={element.kind} />}
              <div class="columns">
                <Attributes element={element} />
                <History element={element} />
              </div>
              {!element.destroyed && <NeighbourhoodCard id={element.id} name={name} />}
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function Identity(props: { element: RawElement<ElementId>; name: string; partition: string }): JSX.Element {
  const { id, kind, version, modified, destroyed } = props.element;
  return (
    <div class="identity">
      <Heading title={props.name}>{destroyed && <span class="badge destroyed">destroyed</span>}</Heading>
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
          <a href={eventsUrl(props.partition)} title="This partition's events">
            <Text text={props.partition} />
          </a>
        </span>
        <span>Version {version}</span>
        <span>
          {destroyed ? "Destroyed" : version > 1 ? "Modified" : "Created"} <Time value={destroyed ?? modified} />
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

function Attributes({ element: { state, types } }: { element: RawElement<ElementId> }): JSX.Element {
  const attributes = Object.entries(state);
  const declared = new Map(Object.entries(types));
  return (
    <Card title="Attributes">
      {attributes.length === 0 && <Empty>It has no attributes.</Empty>}
      <table class="attributes">
        <tbody>
          {attributes.map(([name, value]) => (
            <tr key={name}>
              <th scope="row">
                <Text text={name} />
              </th>
              <td>
                <Value value={value} type={declared.get(name)} />
              </td>
              <td class="type">{typeName(value, declared.get(name))}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}
