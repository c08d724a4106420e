import type { JSX } from "preact";
import { ElementLink } from "../parts/kind.tsx";
import { elementUrl, searchUrl } from "../places.ts";
import type { Gestures } from "./canvas.ts";
import { type Branch, traversalOf } from "./tree.ts";

interface Props {
  branch: Branch;
  gestures: Gestures;
}

/** The graph's tree as nested lists, for the keyboard and for screen readers. */
export function Outline({ branch, gestures }: Props): JSX.Element {
  const { id, children, hidden, isTruncated } = branch;
  const searchFor = (traversal: string): string => searchUrl(`LOOKUP "${id}" TRAVERSE ${traversal}`);
  return (
    <>
      {[...Map.groupBy(children, traversalOf)].map(([traversal, group]) => {
        const [, relationship, role, kind] = traversal.split(":");
        return (
          <div key={traversal}>
            <a class="traversal" href={searchFor(traversal)} title={`Search along ${traversal}`}>
              <strong>{kind}</strong>
              {role !== kind && ` as ${role}`} by {relationship}
            </a>
            <ul>
              {group.map((child) => (
                <Item key={child.id} branch={child} gestures={gestures} />
              ))}
            </ul>
          </div>
        );
      })}
      {children.length === 0 && hidden === 0 && <p class="faint">No further neighbours</p>}
      {hidden > 0 && (
        <p>
          <button type="button" class="link" onClick={() => gestures.showMore(id)}>
            Show more ({hidden.toLocaleString()}
            {isTruncated && "+"} left)
          </button>
        </p>
      )}
      {isTruncated && (
        <p class="faint">
          Too many to draw. <a href={searchFor(":::")}>List them all</a>
        </p>
      )}
    </>
  );
}

export function Item({ branch, gestures }: Props): JSX.Element {
  const { id, name, via, isExpanded, children } = branch;
  return (
    <li>
      <div class="row">
        <button
          type="button"
          class="twisty"
          aria-expanded={isExpanded}
          aria-label={`Neighbours of ${name}`}
          onClick={() => gestures.toggle(id)}
        />
        <ElementLink id={id} name={name} />
        {via && (
          <a class="rel" href={elementUrl(via.link.rel_id)} aria-label={`The relationship to ${name}`}>
            rel
          </a>
        )}
      </div>
      {(isExpanded || children.length > 0) && (
        <div class="nested">
          <Outline branch={branch} gestures={gestures} />
        </div>
      )}
    </li>
  );
}
