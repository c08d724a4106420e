// How a table is arranged stands in the URL, so that Back, a reload and a shared link keep it.
import { useMemo } from "preact/hooks";
import { type Load, useLoad } from "../parts/loading.tsx";
import { currentPlace, type Parameters } from "../places.ts";
import { type Arrangement, arranged, type Column, hasValues, type RowSource } from "./rows.ts";

export const PAGE = 25;

/** The start of the parameter that holds a column's filter. */
export const FILTER = "filter.";

export interface TableState<Row> extends Arrangement {
  columns: Column<Row>[];
  visible: Column<Row>[];
  /** The number of rows before filtering. */
  total: number;
  /** The filtered and sorted rows, and the page of them that the URL asks for. */
  load: Load<{ rows: RowSource<Row>; offset: number; page: Row[] }>;
}

export function useTable<Row>(source: RowSource<Row>, columns: Column<Row>[]): TableState<Row> {
  const { parameters } = currentPlace();
  const [added, removed] = [parameters.getAll("show"), parameters.getAll("hide")];
  const visible = columns.filter(({ title, shown }) =>
    shown ? shown === "always" || added.includes(title) : !removed.includes(title),
  );
  const comparable = columns.filter((column) => hasValues(column, source.count));
  const filters = comparable.flatMap(({ title }) => {
    const filter = parameters.get(FILTER + title);
    return filter ? [[title, filter] as const] : [];
  });
  const arrangement: Arrangement = {
    sort: parameters.get("sort"),
    isDescending: parameters.has("descending"),
    filter: parameters.get("filter") ?? "",
    filters: new Map(filters),
  };
  const signature = JSON.stringify([arrangement, filters, visible.map(({ title }) => title)]);
  const asked = Number(/^\d{1,15}$/.exec(parameters.get("offset") ?? "")?.[0] ?? 0);

  // Turning a page does not sort again.
  const kept = useMemo((): { rows?: RowSource<Row> } => ({}), [source, signature]);
  const load = useLoad(
    async (signal) => {
      kept.rows ??= await arranged(source, comparable, visible, arrangement, signal);
      const offset = asked < kept.rows.count ? asked : 0;
      return { rows: kept.rows, offset, page: await kept.rows.read(offset, PAGE, signal) };
    },
    [kept, asked],
  );
  return { ...arrangement, columns, visible, total: source.count, load };
}

/** The parameters that remove a table's order and filters. */
export function unarranged({ filters }: Arrangement): Parameters {
  const names = ["sort", "descending", "filter", "offset", ...[...filters.keys()].map((title) => FILTER + title)];
  return Object.fromEntries(names.map((name) => [name, undefined]));
}
