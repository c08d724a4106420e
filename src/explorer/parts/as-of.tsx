// Choosing an earlier time, and saying so on every view that shows it.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { refusal } from "../client.ts";
import { asOf, changedUrl, currentPlace, isDated, urlOf } from "../places.ts";
import { isInFuture, TIME_ZONE } from "./clock.ts";
import { Dialog } from "./dialog.tsx";
import { Field } from "./page.tsx";
import { DAY, fromLocalInput, HOUR, Time, timeAgo, toLocalInput } from "./time.tsx";

const SHORTCUTS = { "An hour ago": HOUR, Yesterday: DAY, "A week ago": 7 * DAY, "30 days ago": 30 * DAY };

export function AsOfButton(): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class="quiet" onClick={() => setOpen(true)}>
        As of…
      </button>
      {isOpen && <AsOfDialog close={() => setOpen(false)} />}
    </>
  );
}

function AsOfDialog({ close }: { close(): void }): JSX.Element {
  const [text, setText] = useState(toLocalInput(asOf() ?? timeAgo(DAY)));
  function go(): void {
    const as_of = fromLocalInput(text);
    if (!as_of || Date.parse(as_of) > Date.now()) throw refusal("choose a time in the past");
    location.assign(
      isDated(currentPlace().view) ? changedUrl({ as_of, offset: undefined }) : urlOf("overview", { as_of }),
    );
  }
  return (
    <Dialog title="Show the estate as it was" verb="Show" act={go} close={close}>
      <Field label="Date and time">
        <input
          type="datetime-local"
          step={1}
          required
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
      </Field>
      <div class="choices">
        {Object.entries(SHORTCUTS).map(([title, age]) => (
          <button key={title} type="button" class="small" onClick={() => setText(toLocalInput(timeAgo(age)))}>
            {title}
          </button>
        ))}
      </div>
      <p class="faint">
        The overview, searches, elements, paths and impact then show that time. It is in the zone {TIME_ZONE}.
      </p>
    </Dialog>
  );
}

export function AsOfBanner(): JSX.Element | null {
  const time = asOf();
  if (!time) return null;
  return (
    <section class="as-of" aria-label="Earlier time">
      <p>
        <strong>
          {isInFuture(time) ? "This is the present, since it is not yet" : "This is the estate as of"}{" "}
          <Time value={time} />
        </strong>{" "}
        ({TIME_ZONE})
      </p>
      <a href={urlOf("changes", { since: time })}>Changes since then</a>
      <a href={changedUrl({ as_of: undefined, offset: undefined })}>Back to the present</a>
    </section>
  );
}
