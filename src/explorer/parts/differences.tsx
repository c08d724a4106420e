import type { JSX } from "preact";
import type { RawRevision } from "../../client/index.ts";
import { Text } from "./text.tsx";
import { Value } from "./value.tsx";

interface Props {
  changes: RawRevision["changes"];
  /** The element's types as they are now. Changes carry none, so what is an image now is taken to have been one. */
  types?: Map<string, string>;
}

/** The old and the new value of each attribute that changed. */
export function Differences({ changes, types }: Props): JSX.Element {
  return (
    <dl class="differences">
      {Object.entries(changes).map(([name, change]) => {
        const type = types?.get(name) === "image" ? "image" : undefined;
        return (
          <div key={name}>
            <dt>
              <Text text={name} />
            </dt>
            <dd>
              {change.old !== undefined && (
                <del>
                  <Value value={change.old} type={type} isBrief />
                </del>
              )}
              {change.new === undefined ? (
                <span class="faint">removed</span>
              ) : (
                <ins>
                  <Value value={change.new} type={type} isBrief />
                </ins>
              )}
            </dd>
          </div>
        );
      })}
    </dl>
  );
}
