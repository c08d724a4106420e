import type { JSX } from "preact";
import type { RawSourceView } from "../../client/index.ts";
import { MANUAL } from "../../model/sources.ts";
import { Card, counted } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { Ago, readableTime } from "../parts/time.tsx";
import type { Provenance } from "./provenance.ts";

const nameOf = ({ source }: RawSourceView): string => source ?? "earlier data";

/** A source's name, with when it last saw the element as its tooltip. */
export function SourceName({ view }: { view: RawSourceView }): JSX.Element {
  const style = view.source === MANUAL ? "source manual" : view.missing_since ? "source missing" : "source";
  return (
    <span class={style} title={`Last seen ${readableTime(view.last_seen)}`}>
      <Text text={nameOf(view)} />
    </span>
  );
}

/** For a table's cell. */
export function SourceNames({ views }: { views: RawSourceView[] }): JSX.Element {
  return (
    <ul>
      {views.map((view) => (
        <li key={view.source}>
          <SourceName view={view} /> <LastSeen view={view} />
        </li>
      ))}
    </ul>
  );
}

/** The view from before the kind was listed has no time of its own. */
function LastSeen({ view }: { view: RawSourceView }): JSX.Element | null {
  if (view.source === null) return null;
  return (
    <span class="faint seen">
      {view.source === MANUAL ? "set " : "seen "}
      <Ago value={view.last_seen} />
    </span>
  );
}

export function SourcesCard({ provenance }: { provenance: Provenance }): JSX.Element | null {
  const { isListed, sources, origins } = provenance;
  if (sources.length === 0) return null;
  return (
    <Card title="Sources" aside={isListed && sources.length > 1 && <span class="aside faint">strongest first</span>}>
      <ul class="sources">
        {sources.map((view) => {
          const used = [...origins.values()].filter(({ winner }) => winner === view).length;
          const overruled = [...origins.values()].filter(({ differing }) => differing.includes(view)).length;
          return (
            <li key={view.source}>
              <SourceName view={view} />
              <span class="faint tally">
                {isListed && counted(used, "value")}
                {overruled > 0 && `, ${overruled} overruled`}
              </span>
              <LastSeen view={view} />
              {view.missing_since && (
                <span class="badge warning">
                  missing since <Ago value={view.missing_since} />
                </span>
              )}
            </li>
          );
        })}
      </ul>
      {!isListed && (
        <p class="faint footnote">
          The last write wins. What each source reports is kept only for nodes whose kind the partition's rules list.
        </p>
      )}
    </Card>
  );
}
