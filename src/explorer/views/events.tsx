import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { EventList, type EventListState, MOST_SHOWN, type ShownEvent } from "../event-list.ts";
import { ElementLink } from "../parts/kind.tsx";
import { Loaded } from "../parts/loading.tsx";
import { Card, Empty, Heading, Problem } from "../parts/page.tsx";
import { ScopeField, useScope } from "../parts/scope.tsx";
import { Text } from "../parts/text.tsx";
import { Time } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";

export function Events({ partition }: { partition: string | null }): JSX.Element {
  const load = useScope(partition, 1);
  return (
    <>
      <Heading title="Events" />
      <Loaded load={load}>
        {(scope) => {
          const [chosen] = scope.chosen;
          if (!chosen) return <Empty>This token may not read any partition.</Empty>;
          return (
            <>
              <div class="fields">
                <ScopeField {...scope} />
              </div>
              <Live key={chosen} partition={chosen} />
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function useIsHidden(): boolean {
  const [isHidden, setHidden] = useState(document.hidden);
  useEffect(() => {
    const update = (): void => setHidden(document.hidden);
    document.addEventListener("visibilitychange", update);
    return () => document.removeEventListener("visibilitychange", update);
  }, []);
  return isHidden;
}

function Live({ partition }: { partition: string }): JSX.Element {
  const [feed] = useState(() => new EventList(partition));
  const [{ events, status, problem }, setState] = useState<EventListState>({ events: [], status: "connecting" });
  const [isPaused, setPaused] = useState(false);
  // A waiting request keeps the partition awake, which Cloudflare bills, so a hidden tab sends none.
  const isStopped = useIsHidden() || isPaused;

  useEffect(() => {
    if (isStopped) return;
    const controller = new AbortController();
    feed.follow(controller.signal, setState);
    return () => controller.abort();
  }, [feed, isStopped]);

  const shownStatus = isPaused ? "paused" : status;
  const aside = (
    <span class="aside">
      <span class={`badge ${shownStatus}`} role="status">
        {shownStatus}
      </span>
      <button type="button" class="small" disabled={status === "stopped"} onClick={() => setPaused(!isPaused)}>
        {isPaused ? "Resume" : "Pause"}
      </button>
    </span>
  );
  return (
    <Card title={events.length < MOST_SHOWN ? "Newest first" : `The newest ${MOST_SHOWN}`} aside={aside}>
      {problem && <Problem message={problem} />}
      {events.length === 0 && status === "live" && <Empty>No events yet. They appear here as they happen.</Empty>}
      {events.length > 0 && (
        <table class="events">
          <thead>
            <tr>
              {["Time", "Event", "Element", "Kind", "Attributes", "By"].map((title) => (
                <th key={title} scope="col">
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {events.map((event) => (
              <Row key={event.serial} {...event} />
            ))}
          </tbody>
        </table>
      )}
    </Card>
  );
}

function Row({ time, type, id, name, kind, attributes, by }: ShownEvent): JSX.Element {
  return (
    <tr>
      <td class="faint">
        <Time value={time} />
      </td>
      <td>
        <span class={`badge ${type}`}>{type}</span>
      </td>
      <td>
        <ElementLink id={id} name={name} />
      </td>
      <td class="faint">{kind}</td>
      <td>{attributes && <Value value={attributes} isBrief />}</td>
      <td class="faint">
        <Text text={by} />
      </td>
    </tr>
  );
}
