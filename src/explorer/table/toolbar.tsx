import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { asCairnError } from "../client.ts";
import { Notice, Problem } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { adjustUrl, changedUrl } from "../places.ts";
import { exportCsv } from "./csv.ts";
import { type Column, hasValues } from "./rows.ts";
import { FILTER, PAGE, type TableState } from "./state.ts";

/** An input whose text is a parameter of the URL. */
export function FilterInput(props: { parameter: string; value: string; label: string; hint: string }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<number>(undefined);
  // While the user is typing, the URL is behind the input, and must not overwrite it.
  useEffect(() => {
    if (input.current && timer.current === undefined) input.current.value = props.value;
  }, [props.value]);
  useEffect(() => () => clearTimeout(timer.current), []);

  function schedule(): void {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      timer.current = undefined;
      adjustUrl({ [props.parameter]: input.current?.value, offset: undefined });
    }, 150);
  }
  return <input ref={input} type="search" aria-label={props.label} placeholder={props.hint} onInput={schedule} />;
}

export function ColumnChooser<Row>({ columns, visible }: TableState<Row>): JSX.Element {
  const menu = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    function close(event: Event): void {
      const isInside = menu.current && event.composedPath().includes(menu.current);
      const isEscape = event instanceof KeyboardEvent && event.key === "Escape";
      if (!menu.current?.open || (isInside && !isEscape)) return;
      menu.current.open = false;
      if (isEscape) menu.current.querySelector("summary")?.focus();
    }
    const events = ["pointerdown", "keydown"];
    for (const type of events) addEventListener(type, close);
    return () => {
      for (const type of events) removeEventListener(type, close);
    };
  }, []);

  function choose(isWanted: (column: Column<Row>) => boolean): void {
    const titles = (shown: Column<Row>["shown"], wanted: boolean): string[] =>
      columns.filter((column) => column.shown === shown && isWanted(column) === wanted).map(({ title }) => title);
    adjustUrl({ show: titles("on request", true), hide: titles(undefined, false) });
  }
  return (
    <details ref={menu} class="menu">
      <summary class="button">Columns</summary>
      <fieldset aria-label="Columns">
        <p>
          <button type="button" class="link" onClick={() => choose(() => true)}>
            All
          </button>
          <button type="button" class="link" onClick={() => choose(() => false)}>
            None
          </button>
        </p>
        {columns.map((column) => (
          <label key={column.title}>
            <input
              type="checkbox"
              checked={visible.includes(column)}
              disabled={column.shown === "always"}
              onChange={() => choose((each) => visible.includes(each) !== (each === column))}
            />
            <Text text={column.title} />
          </label>
        ))}
      </fieldset>
    </details>
  );
}

export function ExportButton<Row>({ name, table }: { name: string; table: TableState<Row> }): JSX.Element {
  const [running, setRunning] = useState<AbortController>();
  const [problem, setProblem] = useState<string>();
  const [leftOut, setLeftOut] = useState<Column<Row>[]>([]);
  useEffect(() => () => running?.abort(), [running]);
  useEffect(() => setLeftOut([]), [table.load.value?.rows]);
  const { value, isBusy } = table.load;

  function start(): void {
    if (!value || isBusy) return;
    const controller = new AbortController();
    setRunning(controller);
    setProblem(undefined);
    const columns = table.visible.filter((column) => hasValues(column, value.rows.count));
    setLeftOut(table.visible.filter((column) => !columns.includes(column)));
    exportCsv(name, columns, value.rows, controller.signal)
      .catch((error: unknown) => controller.signal.aborted || setProblem(asCairnError(error).message))
      .finally(() => setRunning(undefined));
  }
  return (
    <>
      <button type="button" aria-disabled={!value || isBusy} onClick={running ? () => running.abort() : start}>
        {running ? "Cancel export" : "Export CSV"}
      </button>
      {problem && <Problem message={problem} />}
      <LeftOut task="export" columns={leftOut} />
    </>
  );
}

/** Says which of these columns a task has passed over because there are too many rows. */
export function LeftOut<Row>({ task, columns }: { task: "filter" | "export"; columns: Column<Row>[] }): JSX.Element {
  return (
    <>
      {columns.map(
        ({ title, mostRows }) =>
          mostRows && (
            <Notice key={title}>
              The {task} leaves out "{title}", because there are more than {mostRows.toLocaleString()} rows.
            </Notice>
          ),
      )}
    </>
  );
}

/** A column that is turned off has no input in which its filter could be seen. */
export function HiddenFilters<Row>({ filters, visible }: TableState<Row>): JSX.Element {
  const hidden = [...filters].filter(([title]) => !visible.some((column) => column.title === title));
  return (
    <>
      {hidden.map(([title, filter]) => (
        <Notice key={title}>
          The column "<Text text={title} />" is turned off, but its filter{" "}
          <code>
            <Text text={filter} />
          </code>{" "}
          still applies. <a href={changedUrl({ [FILTER + title]: undefined, offset: undefined })}>Remove the filter</a>
        </Notice>
      ))}
    </>
  );
}

export function Pager<Row>({ load, total }: TableState<Row>): JSX.Element | null {
  if (!load.value) return null;
  const { rows, offset, page } = load.value;
  const end = offset + page.length;
  // A link that leads nowhere stays a link, so that the keyboard keeps its place on the last page.
  const link = (title: string, to: number | undefined): JSX.Element => (
    <a class="button" href={changedUrl({ offset: String((to ?? offset) || "") })} aria-disabled={to === undefined}>
      {title}
    </a>
  );
  return (
    <nav class="pager" aria-label="Pages">
      <span class="faint" role="status">
        {end > 0 && `${(offset + 1).toLocaleString()}–${end.toLocaleString()} of `}
        {rows.count.toLocaleString()}
        {rows.count < total && `, filtered from ${total.toLocaleString()}`}
      </span>
      {page.length < rows.count && link("Previous", offset > 0 ? Math.max(0, offset - PAGE) : undefined)}
      {page.length < rows.count && link("Next", end < rows.count ? end : undefined)}
    </nav>
  );
}
