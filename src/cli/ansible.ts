import { isIPv6 } from "node:net";
import type { Value } from "../client/index.ts";
import { stringify } from "../client/json.ts";
import { namesOfColumns } from "../model/column-names.ts";
import type { Table } from "./tables.ts";

/** Ansible would read brackets as a range, a colon as a port and braces as a template, and ssh a first dash as an option. */
const HOST_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_. -]*$/u;

/** What makes Ansible take a string for a template. */
const JINJA = /\{[{%#]|^#jinja2:/;

/** A search's rows as an Ansible inventory. The first column names the host, and the others are its variables. */
export class Inventory {
  /** Remarks on groups that hold more than one value. */
  readonly warnings = new Set<string>();
  readonly #hosts = new Map<string, Record<string, unknown>>();
  readonly #groups = new Map<string, { value: string; hosts: Set<string> }>();

  /** `groupBy` has the headings of the columns whose values make groups. */
  static async of(query: string, tables: Table[], groupBy: readonly string[]): Promise<Inventory> {
    const inventory = new Inventory();
    for (const { headings, rows } of tables) {
      // A variable such as `ansible_ssh_common_args` runs commands, so the names of variables never come from the data.
      if (!/\bSHOW\b/i.test(query) || !headings.every((heading) => query.includes(heading)))
        throw new Error(
          "an inventory needs SHOW with the host's name and then each variable, and no *, such as SHOW hostname, os",
        );
      const names = namesOfColumns(headings);
      const grouping = groupBy.map((heading) => {
        const column = headings.includes(heading) ? headings.indexOf(heading) : names.indexOf(heading);
        if (column >= 0) return column;
        throw new Error(
          `--group-by ${JSON.stringify(heading)} is not a column; the columns are ${headings.join(", ")}`,
        );
      });
      for await (const row of rows) {
        const host = inventory.#addHost(names, row);
        for (const column of grouping) inventory.#addToGroups(host, names[column] ?? "", row[column] ?? null);
      }
    }
    return inventory;
  }

  /** The form that Ansible reads from a `.json` or `.yml` file. */
  asFile(): object {
    const children = this.#mapGroups((hosts) => Object.fromEntries(hosts.map((host) => [host, null])));
    return { all: { hosts: Object.fromEntries(this.#hosts), children } };
  }

  /** The form that Ansible expects from an inventory script that it runs with `--list`. */
  asScriptOutput(): object {
    const groups = this.#mapGroups((hosts) => hosts);
    const grouped = new Set([...this.#groups.values()].flatMap(({ hosts }) => [...hosts]));
    const ungrouped = { hosts: [...this.#hosts.keys()].filter((host) => !grouped.has(host)) };
    return { ...groups, ungrouped, _meta: { hostvars: Object.fromEntries(this.#hosts) } };
  }

  #mapGroups(listing: (hosts: string[]) => object): object {
    return Object.fromEntries([...this.#groups].map(([name, { hosts }]) => [name, { hosts: listing([...hosts]) }]));
  }

  #addHost([column, ...names]: string[], row: Value[]): string {
    const [host, ...values] = row;
    if (typeof host !== "string" || !(HOST_NAME.test(host) || isIPv6(host)))
      throw new Error(
        `the first column, ${column}, is not a host name in the row ${stringify(row)}; leave such rows out with WHERE`,
      );
    const variables = Object.fromEntries(
      names.flatMap((name, at) => (values[at] == null ? [] : [[name, inert(values[at])]])),
    );
    const earlier = this.#hosts.get(host);
    if (earlier && stringify(earlier) !== stringify(variables))
      throw new Error(
        `two different rows have the host name ${JSON.stringify(host)}; start SHOW with a column that tells them apart`,
      );
    this.#hosts.set(host, variables);
    return host;
  }

  /** A list puts the host in a group for each item. */
  #addToGroups(host: string, column: string, cell: Value): void {
    for (const item of [cell].flat()) {
      if (item === null || item === "") continue;
      const value = typeof item === "string" ? item : stringify(item);
      const name = `${column}_${value.replace(/[^\p{L}\p{N}_]/gu, "_")}`;
      const group = this.#groups.get(name) ?? { value, hosts: new Set() };
      if (group.value !== value)
        this.warnings.add(
          `the group ${name} has the hosts of both ${JSON.stringify(group.value)} and ${JSON.stringify(value)}`,
        );
      this.#groups.set(name, group);
      group.hosts.add(host);
    }
  }
}

/** The value in a form that Ansible takes as data, and never evaluates. */
function inert(value: Value): unknown {
  if (typeof value === "string") return JINJA.test(value) ? { __ansible_unsafe: value } : value;
  if (Array.isArray(value)) return value.map(inert);
  if (value === null || typeof value !== "object") return value;
  const members = Object.entries(value);
  // Ansible decodes an object that has a key such as `__ansible_vault`, and a key cannot be marked as unsafe.
  if (members.some(([name]) => name.startsWith("__ansible_") || JINJA.test(name)))
    return { __ansible_unsafe: stringify(value) };
  return Object.fromEntries(members.map(([name, item]) => [name, inert(item ?? null)]));
}
